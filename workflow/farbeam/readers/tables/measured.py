"""Measured antenna temperatures, from a file or from memory, as flat columns with their shape remembered."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from farbeam.errors import FarbeamError, warn
from farbeam.numerics.arrays import Array
from farbeam.readers.tables import observations
from farbeam.readers.tables.columns import TEXT, TIME, Column, Match, match_columns, missing_columns
from farbeam.readers.tables.table import Table
from farbeam.readers.tables.units import converted

MAX_ROWS = 10_000_000

TEMPERATURES = (
    Column("ta_v", "K", (0, 998)),
    Column("ta_h", "K", (0, 998)),
    Column("ta_3", "K", (-300, 300)),
    Column("ta_4", "K", (-300, 300), required=False),
    Column("beam", TEXT, required=False),
    Column("pattern_case", TEXT, required=False),
)
# The azimuth may follow from the spacecraft's place, which is how farbeam's own files give it.
FOOTPRINTS = (
    *(
        replace(column, required=False) if column.name == "azimuth_deg" else column
        for column in observations.COLUMNS
        if not column.name.startswith("ta_")
        and column.name not in ("beam", "scan_deg", "sss_psu", "vtec_tecu")
    ),
    Column("sc_lat_deg", "deg", (-90, 90), required=False),
    Column("sc_lon_deg", "deg", (-180, 360), required=False),
)
# These fill values lie within the temperatures' limits.
_FILLS_K = {"ta_v": (0,), "ta_h": (0,), "ta_3": (-99, -99.9, -99.99), "ta_4": (-99, -99.9, -99.99)}


@dataclass(frozen=True, eq=False)
class Measured:
    """What is missing is NaN. `source` opens messages, and the last of `sizes` runs fastest."""

    source: str
    columns: dict[str, Array]
    sizes: dict[str, int]
    coords: Mapping[Any, Any]

    def shaped(self, values: Array) -> tuple[tuple[str, ...], Array]:
        return tuple(self.sizes), values.reshape(tuple(self.sizes.values()))


def read_measured(path: Path, columns: Sequence[Column], **options: Any) -> Measured:
    """`options` are Table's."""
    table = Table(path, columns, max_rows=MAX_ROWS, **options)
    found = table.read()
    lines = found.pop("row")
    _blank_fills(found)
    if (sizes := table.layout) is None:
        places = {
            name: ("row", found[name]) for name in ("time", "lat_deg", "lon_deg", "beam") if name in found
        }
        return Measured(str(path), found, {"row": lines.size}, {"source_line": ("row", lines)} | places)
    coords = {}
    # They are only passed on, so any that xarray cannot decode are left behind.
    with suppress(Exception), xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as stored:
        fitting = [name for name, each in stored.coords.items() if each.sizes.items() <= sizes.items()]
        coords = {name: stored[name].variable.load() for name in fitting}
    return Measured(str(path), found, sizes, coords)


def measured_in_memory(
    given: Any, columns: Sequence[Column], variables: Mapping[str, str], units: Mapping[str, str]
) -> Measured:
    """From a Dataset, a DataFrame, or a mapping of arrays that broadcast."""
    if isinstance(given, pd.DataFrame):
        index = given.index if given.index.nlevels == 1 else pd.RangeIndex(len(given))
        if isinstance(index, pd.DatetimeIndex) and index.tz:
            # NetCDF holds no zone, and farbeam's times are UTC.
            index = index.tz_convert(None)
        coords = {index.name or "row": index.to_numpy()}
        named = given.reset_index() if any(given.index.names) and index.name not in given else given
        given = {name: xr.DataArray(named[name].to_numpy(), coords) for name in named}
    if isinstance(given, pd.Series):
        given = given.to_dict()
    if not isinstance(given, Mapping):
        raise FarbeamError("measured: give a Dataset, a DataFrame, a mapping of arrays or a file's path")
    names = [str(name) for name in (given.variables if isinstance(given, xr.Dataset) else given)]
    try:
        matches = match_columns(columns, names, variables)
        if lacking := missing_columns(columns, matches, names):
            raise ValueError(lacking)
        arrays = dict(
            zip(matches, _broadcast([given[each.source] for each in matches.values()]), strict=True)
        )
        found = {name: _values(matches[name], each, units.get(name, "")) for name, each in arrays.items()}
    except (ValueError, TypeError) as error:
        raise FarbeamError(f"measured: {str(error).splitlines()[0]}") from None
    _blank_fills(found)
    first = arrays["ta_v"]
    return Measured("measured", found, {str(dim): size for dim, size in first.sizes.items()}, first.coords)


def _blank_fills(found: dict[str, Array]) -> None:
    for name in _FILLS_K.keys() & found.keys():
        found[name][np.isin(found[name].astype(np.float32), np.array(_FILLS_K[name], np.float32))] = np.nan


def _broadcast(values: list[Any]) -> Sequence[xr.DataArray]:
    """By name if every array has names, and else as NumPy does. `ta_v` leads the order of dimensions."""
    if all(isinstance(each, xr.DataArray) or np.ndim(each) == 0 for each in values):
        return xr.broadcast(*xr.align(*map(xr.DataArray, values), join="exact"))
    # xarray turns what is masked into NaN, where NumPy would bare the value under the mask.
    plain = np.broadcast_arrays(*(xr.DataArray(each).values for each in values))
    return [xr.DataArray(each, dims=["row"] if each.ndim == 1 else None) for each in plain]


def _values(match: Match, array: xr.DataArray, overruled: str) -> Array:
    column, values = match.column, array.values.ravel()
    if column.unit == TEXT:
        return (
            np.char.replace(values.astype(str), ".0", "") if values.dtype.kind == "f" else values.astype(str)
        )
    if column.unit == TIME:
        if values.dtype.kind in "fiub":
            raise ValueError("a time must be text, a datetime or a datetime64, not a number")
        return pd.to_datetime(values, utc=True, format="ISO8601").tz_localize(None).to_numpy("datetime64[us]")
    unit = overruled or str(array.attrs.get("units", "")) or match.named_unit or match.key_unit or column.unit
    if not column.knows_unit(unit):
        raise ValueError(
            f"`{match.source}` is in '{unit[:40]}', which farbeam cannot turn into {column.unit}"
        )
    values = converted(values.astype(float), unit, column.unit)
    low, high = column.limits
    if (outside := (values < low) | (values > high)).any():
        share = f"{outside.sum():,} of the {values.size:,} values of `{match.source}`"
        problem = f"{share} are outside {low:g} to {high:g}"
        if outside.all():
            raise ValueError(f"{problem} {column.unit}; check its unit")
        warn(f"measured: {problem} {column.unit}, and are taken as missing.")
    return np.where(outside, np.nan, values)


def beam_named(given: str, names: Iterable[str], whose: str) -> str:
    """The one of these beams that a label means. One beam alone needs no label."""
    names = list(dict.fromkeys(names))
    matching = [each for each in names if each == given] or [
        each for each in names if each.casefold() == given.casefold()
    ]
    if len(matching) == 1 or (len(names) == 1 and not given):
        return (matching or names)[0]
    problem = f"has no beam '{given}'" if given else "has several beams"
    raise FarbeamError(
        f"{whose} {problem}; choose from {', '.join(names)} with `beam`, or a column of that name"
    )
