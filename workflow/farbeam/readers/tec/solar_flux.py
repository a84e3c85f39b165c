"""The 81-day centred mean of the observed F10.7 flux, from CelesTrak's space-weather tables."""

import csv
import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error, read_lines

MAX_BYTES = 2**25
MAX_LINES = 200_000
SHIPPED_TABLE = Path(__file__).parents[2] / "data" / "f107.csv"

_FLUX_RANGE_SFU = (40, 500)
_HALF_WINDOW = np.timedelta64(40, "D")
# Monthly predictions start up to two months after the daily ones end.
_LONGEST_PREDICTION_STEP = np.timedelta64(62, "D")
_MEAN_COLUMN = "F10.7_OBS_CENTER81"
_KIND_COLUMN = "F10.7_DATA_TYPE"
# The adjusted flux, its optional flag, then five fluxes: a line that lost its end does not match.
_FIXED_ROW = re.compile(
    r"(\d{4}) (\d\d?) (\d\d?) .* \d+\.\d (?:\d )?\d+\.\d \d+\.\d \d+\.\d (\d+\.\d) \d+\.\d", re.ASCII
)

_Row = tuple[datetime.date, float, bool]


@dataclass(frozen=True)
class SolarFlux:
    """Mean flux on increasing days, and whether each value rests on predictions."""

    source: str
    days: Array
    mean_sfu: Array
    predicted: Array

    def f107(self, day: np.datetime64) -> float:
        """The flux in sfu on the UTC day that holds this time."""
        day = day.astype("datetime64[D]")
        mend = "Set the key `f107`, or give a CelesTrak table that covers it as `flux_file`"
        covered = f"{self.source} covers {self.days[0]} to {self.days[-1]}"
        if not self.days[0] <= day <= self.days[-1]:
            raise FarbeamError(f"{covered}, but the study needs the solar flux on {day}. {mend}")
        after = int(np.searchsorted(self.days, day))
        value = self.mean_sfu[after]
        if self.days[after] != day:
            first, last = self.days[after - 1 : after + 1]
            if not self.predicted[after] or last - first > _LONGEST_PREDICTION_STEP:
                raise FarbeamError(
                    f"{covered} with nothing between {first} and {last}, "
                    f"but the study needs the solar flux on {day}. {mend}"
                )
            value += (self.mean_sfu[after - 1] - value) * ((last - day) / (last - first))
        if self.predicted[after]:
            warn(
                f"{self.source}: from {self.days[self.predicted][0]} on, the solar flux is a prediction. "
                "Set `f107`, or give a newer CelesTrak table as `flux_file`"
            )
        return float(value)


def read_solar_flux(path: Path | None = None) -> SolarFlux:
    """Read CelesTrak's fixed-width or CSV table, or with no path the table that ships with farbeam."""
    if path is None:
        return _read_shipped()
    lines = read_lines(path, MAX_BYTES, MAX_LINES)
    header = next((index for index, line in enumerate(lines) if _is_csv_header(line)), None)
    rows = sorted(set(_fixed_rows(path, lines) if header is None else _csv_rows(path, lines, header)))
    if not rows:
        raise file_error(
            path,
            "has no rows of a CelesTrak space-weather table "
            f"(after BEGIN OBSERVED, or in CSV with the columns DATE and {_MEAN_COLUMN})",
        )
    days = np.array([row[0] for row in rows], "datetime64[D]")
    mean_sfu = np.array([row[1] for row in rows])
    predicted = np.array([row[2] for row in rows])
    # A day may be both observed and predicted, or in both kinds of prediction; two observations are a fault.
    order = np.lexsort((predicted, days))
    days, mean_sfu, predicted = days[order], mean_sfu[order], predicted[order]
    repeat = np.append(False, days[1:] == days[:-1])
    if (repeat & ~predicted).any():
        raise file_error(path, f"has two different fluxes for {days[repeat & ~predicted][0]}")
    days, mean_sfu, predicted = days[~repeat], mean_sfu[~repeat], predicted[~repeat]
    if predicted.any():
        # The centred means of the last observed days reach into the predictions.
        predicted = days >= days[predicted][0] - _HALF_WINDOW
    return SolarFlux(str(path), days, mean_sfu, predicted)


def _read_shipped() -> SolarFlux:
    lines = SHIPPED_TABLE.read_text(encoding="utf-8").splitlines()
    rows = [line.split(",") for line in lines if line[0].isdigit()]
    values = [np.array(row[2].split(), float) for row in rows]
    days = [np.datetime64(row[0]) + np.arange(run.size) for row, run in zip(rows, values, strict=True)]
    predicted = np.repeat([row[1] == "predicted" for row in rows], [run.size for run in values])
    return SolarFlux("farbeam's solar flux table", np.concatenate(days), np.concatenate(values), predicted)


def _fixed_rows(path: Path, lines: list[str]) -> Iterator[_Row]:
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
            day = _date(path, number, "-".join(match.group(1, 2, 3)))
            yield day, _flux(path, number, match[4]), section != "OBSERVED"
    if section:
        raise file_error(path, f"is truncated: END {section[:40]} is missing", len(lines))


def _is_csv_header(line: str) -> bool:
    return _MEAN_COLUMN in line.upper() and "DATE" in line.upper() and not line.startswith("#")


def _csv_rows(path: Path, lines: list[str], header: int) -> Iterator[_Row]:
    reader = csv.reader(lines[header:], delimiter=max(",;\t", key=lines[header].count), skipinitialspace=True)
    unmarked = 0
    try:
        names = [name.strip().upper() for name in next(reader)]
        if not {"DATE", _MEAN_COLUMN} <= set(names):
            raise file_error(path, f"needs the columns DATE and {_MEAN_COLUMN}", header + 1)
        width = max(index for index, name in enumerate(names) if name) + 1
        for raw in reader:
            number, cells = header + reader.line_num, [cell.strip() for cell in raw]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if len(cells) < width or any(cells[len(names) :]):
                raise file_error(path, f"has {len(cells)} fields where the header has {width}", number)
            row = dict(zip(names, cells, strict=False))
            kind = row.get(_KIND_COLUMN, "").upper()
            unmarked += not kind
            predicted = kind.startswith("PR")
            yield _date(path, number, row["DATE"]), _flux(path, number, row[_MEAN_COLUMN]), predicted
    except csv.Error as error:
        raise file_error(path, f"is not valid CSV ({error})", header + reader.line_num) from None
    if unmarked:
        warn(f"{path}: {unmarked:,} rows have no {_KIND_COLUMN}, and are taken as observed, not predicted")


def _date(path: Path, number: int, text: str) -> datetime.date:
    match = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]0?0:00(?::00)?Z?)?", text)
    try:
        if match:
            return datetime.date(*map(int, match.groups()))
        # With dots the day always comes first; with slashes it may not.
        return datetime.datetime.strptime(text, "%d.%m.%Y").date()
    except ValueError:
        raise file_error(path, f"{text[:40]!r} is not a date; write it as YYYY-MM-DD", number) from None


def _flux(path: Path, number: int, text: str) -> float:
    low, high = _FLUX_RANGE_SFU
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = np.nan
    if not low <= value <= high:
        raise file_error(
            path, f"the mean flux {text[:40]!r} is not a number from {low} to {high} sfu", number
        )
    return value
