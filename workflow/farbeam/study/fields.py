"""From the value of a field's key to the field."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from farbeam.errors import FarbeamError
from farbeam.numerics.arrays import Array
from farbeam.numerics.fields import Constant, Field
from farbeam.numerics.map_series import Direction, MapSeries, steady_field
from farbeam.numerics.map_stack import MapStack
from farbeam.numerics.per_sample import PerSample
from farbeam.readers.grids.quantities import COVER_CLASSES
from farbeam.study.field_values import FieldFile, FieldRules, FieldValue, GivenArray

if TYPE_CHECKING:
    from farbeam.readers.grids.field_series import FieldSeries

__all__ = [
    "COVER_CLASSES",
    "BrightnessMaps",
    "FieldFile",
    "FieldValue",
    "GivenArray",
    "build_brightness",
    "build_field",
    "build_land_cover",
    "field_of",
    "field_range",
    "land_fraction_field",
    "read_series",
]


@dataclass(frozen=True, eq=False)
class BrightnessMaps(MapSeries):
    """Values on (Stokes, incidence). Without `incidence_deg`, one map serves every incidence."""

    incidence_deg: Array | None = None


def field_of(quantity: str) -> FieldRules:
    """The rules of a key, as in `Annotated[FieldValue, field_of("sst_c")]`."""
    return FieldRules(quantity)


def build_field(value: FieldValue, quantity: str, start: np.datetime64, end: np.datetime64) -> Field:
    """Checks that the field serves these times. Its maps are read when they are first used."""
    if isinstance(value, int | float):
        return Constant(float(value))
    if isinstance(value, GivenArray) and isinstance(value.data, np.ndarray):
        return Constant(value.data)
    maps = _maps(value, quantity, start, end)
    return Direction(maps) if quantity == "wind_from_deg" else maps


def field_range(field: Field) -> tuple[float, float]:
    """Its least and greatest value. Of a user's series this reads the maps at the run's start and end."""
    if isinstance(field, Constant):
        return float(np.min(field.value)), float(np.max(field.value))
    if isinstance(field, Direction):
        field_range(field.vector)
        return 0.0, 360.0
    assert isinstance(field, MapSeries | PerSample)
    return field.range


def land_fraction_field() -> MapSeries:
    from farbeam.readers.grids.land_mask import fine_land_field

    return fine_land_field()


def build_land_cover(value: FieldValue, start: np.datetime64, end: np.datetime64) -> MapSeries:
    """The share of the land that each of COVER_CLASSES has."""
    if not isinstance(value, dict):
        return _maps(value, "land_cover", start, end)
    shares = np.array([value.get(name, 0.0) for name in COVER_CLASSES])
    everywhere = np.broadcast_to((shares / shares.sum())[:, None, None], (shares.size, 2, 2))
    maps = steady_field(MapStack(np.array([-90, 90]), np.array([0, 180]), everywhere))
    return MapSeries(maps.load, maps.clock, np.inf, shares.shape)


def build_brightness(value: FieldValue, start: np.datetime64, end: np.datetime64) -> BrightnessMaps:
    series = read_series(value, "brightness")
    maps = series.field(start, end)
    return BrightnessMaps(
        maps.load,
        maps.clock,
        maps.scale_km,
        maps.shape,
        maps.limits,
        maps.samples,
        series.recipe.incidence_deg,
    )


def read_series(value: FieldValue, quantity: str) -> "FieldSeries":
    """The maps of a user's files or array."""
    from farbeam.readers.grids.field_series import Choice, series_in_files, series_in_memory

    if isinstance(value, GivenArray):
        return series_in_memory(value.data, Choice(quantity))
    assert isinstance(value, FieldFile)
    return series_in_files(value.path, Choice(quantity, tuple(value.variable), value.time_index, value.units))


def _maps(value: FieldValue, quantity: str, start: np.datetime64, end: np.datetime64) -> MapSeries:
    from farbeam.readers.grids.climatology import CLIMATOLOGIES, read_climatology

    if value != "climatology":
        return read_series(value, quantity).field(start, end)
    if quantity not in CLIMATOLOGIES:
        raise FarbeamError(f"{quantity}: there is no climatology of this; give a number or a file")
    return read_climatology(quantity)
