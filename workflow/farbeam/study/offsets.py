"""Fields with a number added, which is what a random draw makes of a map."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from farbeam.numerics.fields import Constant, Field
from farbeam.numerics.map_series import Direction, MapSeries, steady_field
from farbeam.numerics.map_stack import MapStack
from farbeam.numerics.per_sample import PerSample
from farbeam.readers.grids.quantities import QUANTITIES
from farbeam.study.fields import build_field
from farbeam.study.scene import SceneSettings
from farbeam.study.sea import FILES, SeaFile

Span = tuple[np.datetime64, np.datetime64]


def shifted_fields(scene: SceneSettings, span: Span, offsets: Mapping[str, float]) -> dict[str, Field]:
    """By the fields' keys. A speed or a share stops at its natural limits."""
    return {key: _shifted(_field(scene, key, span), key, offset) for key, offset in offsets.items()}


def is_displaced(scene: SceneSettings, key: str) -> bool:
    """Whether observations or a sea's file stand in for this key."""
    return bool(_sea_file(scene, key) or (scene.observed and key in scene.observed.names))


def _sea_file(scene: SceneSettings, key: str) -> SeaFile | None:
    return getattr(scene.surface, FILES[key]) if key in FILES else None


def _field(scene: SceneSettings, key: str, span: Span) -> Field:
    keys = dict(scene.surface) | dict(scene.atmosphere)
    if scene.observed and key in (observed := scene.observed.build(keys, *span)):
        return observed[key]
    if file := _sea_file(scene, key):
        return steady_field(file.read("sst" if key == "sst_c" else "sss"), QUANTITIES[key].blur_limits)
    return build_field(keys[key], key, *span)


def _shifted(field: Field, key: str, offset: float) -> Field:
    limits = QUANTITIES[key].limits
    if isinstance(field, Constant):
        return Constant(np.clip(field.value + offset, *limits))
    if isinstance(field, PerSample):
        in_gaps = field.in_gaps and _shifted(field.in_gaps, key, offset)
        return replace(field, values=np.clip(field.values + offset, *limits), in_gaps=in_gaps)
    if isinstance(field, Direction):
        cos, sin = np.cos(np.radians(offset)), np.sin(np.radians(offset))
        return Direction(field.vector.combined(np.array([[cos, sin], [-sin, cos]])))
    assert isinstance(field, MapSeries)

    def load(index: int) -> MapStack:
        stack = field.map(index)
        return MapStack(stack.lat_deg, stack.lon_deg, np.clip(stack.values + offset, *limits), stack.valid)

    return replace(field, load=load)
