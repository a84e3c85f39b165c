"""Times as tables and orbit files write them. Errors are CellError, which says which cell is wrong."""

import datetime
import re
import warnings
from collections.abc import Sequence

import numpy as np

from farbeam.geometry.time_systems import TIME_SYSTEMS, duration
from farbeam.numerics.arrays import Array
from farbeam.readers.tables.cells import CellError, is_missing

YEARS = (1957, 2100)
NOT_A_TIME = np.datetime64("NaT", "us")

_SECONDS = {
    word: seconds
    for words, seconds in {
        "d day days": 86400,
        "h hr hrs hour hours": 3600,
        "min mins minute minutes": 60,
        "s sec secs second seconds": 1,
        "ms msec millisecond milliseconds": 1e-3,
        "us microsecond microseconds": 1e-6,
        "ns nanosecond nanoseconds": 1e-9,
    }.items()
    for word in words.split()
}
_NAMED_COUNTS = {
    "mjd": "days since 1858-11-17",
    "unix": "seconds since 1970-01-01",
    "serial": "days since 1899-12-30",
}
_COUNT = re.compile(r"([a-z]+)[ _]since[ _](.+)", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?", re.ASCII)
_STAMP = re.compile(
    r"(?P<day>.+?)(?:(?:T|,? +|_)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?(?: ?Z| UTC)?",
    re.ASCII,
)


def is_time_unit(unit: str) -> bool:
    return unit.upper() in TIME_SYSTEMS or is_count(unit)


def is_count(unit: str) -> bool:
    """Whether this is a unit of times that are numbers, such as `seconds since 2000-01-01` or `mjd`."""
    match = _COUNT.fullmatch(_NAMED_COUNTS.get(unit.lower(), unit).strip())
    return bool(match and match[1].lower() in _SECONDS)


def times_from_counts(counts: Array, unit: str) -> Array:
    match = _COUNT.fullmatch(_NAMED_COUNTS.get(unit.lower(), unit).strip())
    assert match
    try:
        epoch = _times_one_by_one([match[2]])[0]
    except CellError:
        raise CellError(0, f"counts from '{match[2][:40]}', which is not a date") from None
    seconds = counts * _SECONDS[match[1].lower()]
    absent = np.isnan(seconds)
    time = epoch + duration(np.clip(np.where(absent, 0, seconds), -1e12, 1e12))
    return _plausible(np.where(absent, NOT_A_TIME, time))


def times_from_text(cells: Sequence[str]) -> Array:
    """ISO 8601, by month or by day of the year, and spreadsheets' forms. A leap second becomes NaT."""
    bare = [cell.strip().removesuffix("Z") for cell in cells]
    if all(map(_ISO.fullmatch, bare)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return _plausible(np.array(bare, "datetime64[us]"))
        except ValueError:
            pass
    return _plausible(_times_one_by_one(cells))


def _times_one_by_one(cells: Sequence[str]) -> Array:
    places, days, seconds = [], [], []
    for place, cell in enumerate(cells):
        if is_missing(cell):
            continue
        match = _STAMP.fullmatch(" ".join(cell[:80].upper().split()))
        clock_s = _clock_s(match) if match else None
        if not match or clock_s is None:
            raise _no_time(place, cell)
        places.append(place)
        days.append(match["day"])
        seconds.append(clock_s)
    try:
        dates = _dates(list(dict.fromkeys(days)))
    except CellError as error:
        place = places[days.index(list(dict.fromkeys(days))[error.index])]
        raise (CellError(place, str(error)) if str(error) else _no_time(place, cells[place])) from None
    time = np.full(len(cells), NOT_A_TIME)
    leap = np.isnan(seconds)
    stamps = np.array([dates[day] for day in days], "datetime64[us]") + duration(np.where(leap, 0, seconds))
    time[places] = np.where(leap, NOT_A_TIME, stamps)
    return time


def _clock_s(match: re.Match[str]) -> float | None:
    """Seconds from the day's start in UTC; NaN in a leap second, and None for no time of day at all."""
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "PM")
    zone_s = int(match["hours"] or 0) * 3600 + int(match["minutes"] or 0) * 60
    clock_s = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or (clock_s > 86400 and hour > 23) or zone_s > 14 * 3600:
        return None
    if second >= 60:
        # A writer that rounds gives 60.000 at the end of any minute; a leap second ends a day.
        if (hour, minute) == (23, 59):
            return np.nan
        if second > 60:
            return None
    return clock_s + (zone_s if match["sign"] == "-" else -zone_s)


def _dates(texts: list[str]) -> dict[str, datetime.date]:
    """Where the day may come first, second or last, every date of the column has to settle the order."""
    readings = [_readings(text) for text in texts]
    for index, pair in enumerate(readings):
        if not any(pair):
            raise CellError(index, "")
    orders = [order for order in zip(*readings, strict=True) if all(order)]
    if texts and len(set(orders)) != 1:
        index = next(at for at, each in enumerate(readings) if len(set(each)) > 1)
        raise CellError(
            index, f"has '{texts[index]}', whose day and month cannot be told apart; write it as YYYY-MM-DD"
        )
    return dict(zip(texts, orders[0], strict=True)) if texts else {}


def _readings(text: str) -> tuple[datetime.date | None, ...]:
    def first(*layouts: str) -> datetime.date | None:
        for layout in layouts:
            try:
                return datetime.datetime.strptime(text, layout).date()
            except ValueError:
                continue
        return None

    if re.fullmatch(r"\d{4}-\d{3}", text):
        day = first("%Y-%j")
        return (day if day and day.year == int(text[:4]) else None,) * 3
    day = first("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y")
    day = day or first("%d.%m.%y", "%d-%b-%y")
    orders = (("%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y"), ("%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y"), ("%y/%m/%d",))
    return tuple(day or first(*layouts) for layouts in orders)


def _plausible(time: Array) -> Array:
    first, last = (np.datetime64(str(year), "us") for year in YEARS)
    if (outside := (time < first) | (time >= last)).any():
        index = int(outside.argmax())
        day = time[index].astype("datetime64[D]")
        raise CellError(index, f"gives the date {day}, which is not from {YEARS[0]} to {YEARS[1]}")
    return time


def _no_time(index: int, cell: str) -> CellError:
    return CellError(index, f"has '{cell.strip()[:40]}', which is not a time such as 2022-04-07T14:16:18.6")
