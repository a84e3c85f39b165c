"""The rows of CelesTrak's space-weather table, fixed-width or CSV."""

import csv
import datetime
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from farbeam.errors import warn
from farbeam.readers.tables.cells import CellError
from farbeam.readers.tables.days import days_from_text
from farbeam.readers.text import file_error, read_lines

MAX_BYTES = 2**25
MAX_LINES = 200_000

_FLUX_RANGE_SFU = (40, 500)
_MEAN_COLUMN = "F10.7_OBS_CENTER81"
_KIND_COLUMN = "F10.7_DATA_TYPE"
_DAILY_COLUMN = "F10.7_OBS"
# The adjusted flux, its optional flag, then five fluxes: a line that lost its end does not match.
_FIXED_ROW = re.compile(
    r"(\d{4}) (\d\d?) (\d\d?) .* \d+\.\d (?:\d )?\d+\.\d \d+\.\d (\d+\.\d) (\d+\.\d) \d+\.\d", re.ASCII
)


class Row(NamedTuple):
    """The observed flux's 81-day centred mean, and the day's own flux, which is 0 if it is not given."""

    day: datetime.date
    mean_sfu: float
    predicted: bool
    daily_sfu: float


def read_rows(path: Path) -> list[Row]:
    """In order of date, each once."""
    lines = read_lines(path, MAX_BYTES, MAX_LINES)
    header = next((index for index, line in enumerate(lines) if _is_csv_header(line)), None)
    rows = sorted(set(_fixed_rows(path, lines) if header is None else _csv_rows(path, lines, header)))
    if not rows:
        raise file_error(
            path,
            "has no rows of a CelesTrak space-weather table "
            f"(after BEGIN OBSERVED, or in CSV with the columns DATE and {_MEAN_COLUMN})",
        )
    return rows


def _fixed_rows(path: Path, lines: list[str]) -> Iterator[Row]:
    section = None
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "BEGIN" and len(words) == 2:
            section = words[1]
        elif words[0] == "END":
            section = None
        elif section in ("OBSERVED", "DAILY_PREDICTED", "MONTHLY_PREDICTED"):
            match = _FIXED_ROW.fullmatch(" ".join(words)) if len(words) < 40 else None
            if not match:
                raise file_error(path, "is not a whole row of CelesTrak's space-weather table", number)
            try:
                day = datetime.date(*map(int, match.group(1, 2, 3)))
            except ValueError:
                raise file_error(path, f"{' '.join(words[:3])!r} is not a date", number) from None
            yield Row(day, _mean(path, number, match[5]), section != "OBSERVED", _number(match[4]))
    if section:
        raise file_error(path, f"is truncated: END {section[:40]} is missing", len(lines))


def _plain(name: str) -> str:
    """A column's name without its unit, its case and its punctuation."""
    return re.sub(r"\(SFU\)|\[SFU\]|[^A-Z0-9]", "", name.upper())


def _is_csv_header(line: str) -> bool:
    return "DATE" in line.upper() and _plain(_MEAN_COLUMN) in _plain(line) and not line.startswith("# ")


def _csv_rows(path: Path, lines: list[str], header: int) -> Iterator[Row]:
    records = dict(_csv_records(path, lines, header))
    try:
        days = list(days_from_text([record["DATE"] for record in records.values()])) if records else []
    except CellError as error:
        raise file_error(path, f"DATE {error}", list(records)[error.index]) from None
    mean, kind, daily = map(_plain, (_MEAN_COLUMN, _KIND_COLUMN, _DAILY_COLUMN))
    for day, (number, record) in zip(days, records.items(), strict=True):
        predicted = record.get(kind, "").upper().startswith("PR")
        yield Row(day.item(), _mean(path, number, record[mean]), predicted, _number(record.get(daily, "")))
    if unmarked := sum(not record.get(kind) for record in records.values()):
        warn(f"{path}: {unmarked:,} rows have no {_KIND_COLUMN}, and are taken as observed, not predicted")


def _csv_records(path: Path, lines: list[str], header: int) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number, and its cells by the plain names of their columns."""
    delimiter = max(",;\t|", key=lines[header].count)
    reader = csv.reader(lines[header:], delimiter=delimiter, skipinitialspace=True)
    try:
        names = list(map(_plain, next(reader)))
        if names.count("DATE") != 1 or names.count(_plain(_MEAN_COLUMN)) != 1:
            raise file_error(path, f"needs the columns DATE and {_MEAN_COLUMN}, once each", header + 1)
        width = max(index for index, name in enumerate(names) if name) + 1
        for raw in reader:
            number, cells = header + reader.line_num, [cell.strip() for cell in raw]
            if not any(cells) or cells[0].startswith(("#", "```")) or _is_csv_header(lines[number - 1]):
                continue
            if len(cells) < width or any(cells[len(names) :]):
                raise file_error(path, f"has {len(cells)} fields where the header has {width}", number)
            yield number, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise file_error(path, f"is not valid CSV ({error})", header + reader.line_num) from None


def _number(text: str) -> float:
    """0 for anything but a positive number."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return 0.0
    return value if 0 < value < np.inf else 0.0


def _mean(path: Path, number: int, text: str) -> float:
    low, high = _FLUX_RANGE_SFU
    if not low <= (value := _number(text)) <= high:
        cause = f"the mean flux {text[:40]!r} is not a number from {low} to {high} sfu"
        raise file_error(path, cause, number)
    return value
