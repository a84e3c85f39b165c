"""The labelled lines of an IONEX file."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error

MAX_NODES = 1_100_000
# Coordinates are written with one decimal.
ROUNDING_DEG = 0.051

# Neighbours can touch, as in 87.5-180.0.
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)")
_NUMBERS_ONLY = re.compile(r"[-+.0-9\s]*")


@dataclass(frozen=True)
class Record:
    """What stands before the label, on a line that is counted from 1."""

    path: Path
    line: int
    label: str
    content: str

    def numbers(self, count: int) -> list[float]:
        found = _NUMBER.findall(self.content)
        if len(found) < count or len(self.content) > 80 or not _NUMBERS_ONLY.fullmatch(self.content):
            raise file_error(self.path, f"{self.label} needs {count} number{'s' * (count > 1)}", self.line)
        return [float(number) for number in found[:count]]

    def epoch(self) -> np.datetime64:
        *date, hour, minute, second = self.numbers(6)
        year, month, day = map(int, date)
        try:
            # Real files have 24:00:00 and 22:59:60.
            if year >= 1900 and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second <= 60:
                clock = datetime.timedelta(hours=hour, minutes=minute, seconds=second)
                return np.datetime64(datetime.datetime(year, month, day) + clock, "us")
        except (ValueError, OverflowError):
            pass
        raise file_error(self.path, f"{self.label} is not a date and time", self.line)

    def exponent(self) -> int:
        [exponent] = self.numbers(1)
        if exponent not in range(-9, 10):
            raise file_error(self.path, "EXPONENT is not a whole number from -9 to 9", self.line)
        return int(exponent)

    def axis(self, limit_deg: float) -> Array:
        first, last, step = self.numbers(3)
        steps = (last - first) / step if step else -abs(last - first)
        if not 0 <= steps < MAX_NODES or max(abs(first), abs(last)) > limit_deg:
            raise file_error(self.path, f"{self.label} is no grid within ±{limit_deg}°", self.line)
        if abs(first + round(steps) * step - last) > ROUNDING_DEG:
            raise file_error(self.path, f"{self.label}: the step does not divide the range", self.line)
        return np.linspace(first, last, round(steps) + 1)


def find_record(path: Path, lines: list[str], label: str) -> Record | None:
    # Labels belong in columns 61 to 80, but some writers overrun them.
    for number, line in enumerate(lines, 1):
        if line.endswith(label):
            return Record(path, number, label, line.removesuffix(label))
    return None


def need_record(path: Path, lines: list[str], label: str) -> Record:
    record = find_record(path, lines, label)
    if record is None:
        raise file_error(path, f"the header is truncated or damaged: it has no {label} line")
    return record
