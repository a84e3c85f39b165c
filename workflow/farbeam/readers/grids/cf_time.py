"""When the maps of a CF variable hold."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.errors import FarbeamError
from farbeam.numerics.arrays import Array
from farbeam.readers.grids.cf_grid import CfGrid, role_of
from farbeam.readers.grids.grid_source import GridSource, GridVariable

MAX_TIMES = 1_000_000

_COVERAGE_NAMES = (("time_coverage_start", "time_coverage_end"), ("begin_time", "end_time"))
# No real map is dated earlier. Climatologies are, in year 0 or 1.
_FIRST_REAL_DAY = np.datetime64("1700-01-01")


@dataclass(frozen=True, eq=False)
class MapTimes:
    """`epochs` is None for one map with no date. `spans`, on (map, 2), are the file's own periods."""

    epochs: Array | None = None
    spans: Array | None = None
    # Each map's month, from 0, if they stand for any year.
    months: Array | None = None
    # The period that the file as a whole claims.
    coverage: Array | None = None


def map_times(grid: CfGrid) -> MapTimes:
    source, name, count = grid.source, grid.variable.name, grid.size("time")
    if count == 0 or (count or 1) > MAX_TIMES:
        raise source.error(f"`{name}` has {count:,} times; it needs 1 to {MAX_TIMES:,}")
    coverage = _stated_coverage(source)
    coordinate = _lone_time(source) if count is None else grid.coordinate("time")
    if coordinate is None or not (coordinate.holds_dates or " since " in coordinate.text("units")):
        monthly = "month" in (
            *(each.lower() for each in grid.variable.dimensions),
            coordinate and coordinate.name,
        )
        if count == 12 and monthly:
            numbers = np.arange(12) if coordinate is None else coordinate.read(slice(None), True)
            return MapTimes(months=np.argsort(np.argsort(numbers)))
        if (count or 1) > 1:
            raise source.error(
                f"the {count} times of `{name}` have no dates. Give the time coordinate units such as "
                f"'days since 2020-01-01', or set `time_index` from 0 to {(count or 1) - 1}"
            )
        if coverage is None:
            return MapTimes()
        return MapTimes(coverage[:1] + np.diff(coverage) // 2, coverage[None], coverage=coverage)
    epochs = _dates(source, coordinate, coordinate).ravel()
    if "climatology" in coordinate.attributes or epochs.max() < _FIRST_REAL_DAY:
        return MapTimes(months=epochs.astype("M8[M]").astype(int) % 12)
    bounds = next(
        (each for each in source.variables.values() if each.name.lower() == coordinate.text("bounds")), None
    )
    if bounds is None or np.prod(bounds.shape) != 2 * epochs.size:
        return MapTimes(epochs, coverage=coverage)
    return MapTimes(epochs, np.sort(_dates(source, bounds, coordinate).reshape(-1, 2)), coverage=coverage)


def decode_times(source: Path | str, name: str, numbers: Array, units: str, calendar: str = "") -> Array:
    """CF times as datetime64[us]. A model's calendar keeps its months, each stretched to the real length."""
    import netCDF4

    try:
        if not np.isfinite(numbers).all():
            raise ValueError("some are missing")
        step, _, origin = units.strip().lower().partition(" since ")
        # xarray may write these, which the calendar library does not know.
        in_ns = step == "nanoseconds"
        numbers, known_units = (numbers / 1000, units.replace("nano", "micro")) if in_ns else (numbers, units)
        calendar = calendar.lower() or "standard"
        # Atlases count in months, which only a calendar of equal months defines.
        calendar = "360_day" if step in ("month", "months") else calendar
        if origin.strip().startswith("0000") and calendar in ("standard", "gregorian"):
            calendar = "proleptic_gregorian"
        dates = netCDF4.num2date(
            np.ravel(numbers), known_units, calendar, has_year_zero=origin.startswith("0000") or None
        )
        return _from_calendar(dates).reshape(np.shape(numbers))
    except (ValueError, OverflowError, TypeError, KeyError) as error:
        raise FarbeamError(f"{source}: `{name}` holds no valid times in {units!r} ({error})") from None


def _dates(source: GridSource, variable: GridVariable, coordinate: GridVariable) -> Array:
    values = variable.read(..., True)
    if not variable.holds_dates:
        units = str(coordinate.attributes.get("units", ""))
        return decode_times(
            source.label, variable.name, values.astype(float), units, coordinate.text("calendar")
        )
    if values.dtype.kind == "O":
        return _from_calendar(values.ravel())
    if np.isnat(values).any():
        raise source.error(f"`{variable.name}` has missing times")
    return values.astype("M8[us]")


def _from_calendar(dates: Any) -> Array:
    parts = [
        (
            12 * (each.year - 1970) + each.month - 1,
            (((each.day - 1) * 24 + each.hour) * 60 + each.minute) * 60e6
            + each.second * 1e6
            + each.microsecond,
            getattr(each, "calendar", "") == "360_day",
        )
        for each in dates
    ]
    months, into_us, stretched = np.array(parts).T
    first, following = ((months.astype(int) + step).astype("M8[M]").astype("M8[us]") for step in (0, 1))
    into_us *= np.where(stretched, (following - first) / np.timedelta64(30, "D"), 1)
    return first + np.rint(into_us).astype(int).astype("m8[us]")


def _lone_time(source: GridSource) -> GridVariable | None:
    """The time of a map that has no time dimension."""
    for each in source.variables.values():
        named = "time" in (each.name.lower(), each.text("standard_name")) or each.name == "valid_time"
        if named and each.shape in ((), (1,)) and role_of(each) == "time":
            return each
    return None


def _stated_coverage(source: GridSource) -> Array | None:
    stated = {str(key).lower(): str(value) for key, value in source.attributes.items()}
    for names in _COVERAGE_NAMES:
        with suppress(KeyError, ValueError, OverflowError):
            return np.sort(np.array([_moment(stated[name]) for name in names], "M8[us]"))
    return None


def _moment(text: str) -> datetime:
    if by_day := re.fullmatch(r"(\d{4}-\d{3})(T.*)?", text := text.strip()):
        text = f"{datetime.strptime(by_day[1], '%Y-%j'):%Y-%m-%d}{by_day[2] or ''}"
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
