"""A pattern from a model."""

from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import TypeAdapter

from farbeam.storage.patterns import pattern_dataset
from farbeam.study.load import parse_part
from farbeam.study.patterns import PatternModel, ReflectorPattern


def model_pattern(
    model: str,
    *,
    frequency_ghz: float = 1.413,
    look_deg: float = 33.0,
    azimuth_deg: float = 90.0,
    **keys: Any,
) -> xr.Dataset:
    """Model a `gaussian` or `reflector` pattern from a study's keys, laid out as `patterns/<beam>.nc`.

    The beam's look and azimuth matter only for a reflector whose axis is given.
    """
    settings = parse_part(TypeAdapter(PatternModel), {"model": model, **keys}, Path.cwd(), "model_pattern")
    aim = settings.aimed(look_deg, azimuth_deg) if isinstance(settings, ReflectorPattern) else {}
    return pattern_dataset(settings.build(frequency_ghz, **aim))
