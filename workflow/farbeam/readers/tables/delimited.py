"""Tables in text, as programs and spreadsheets save them. They are streamed, so that any length fits."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.tables.cells import decimal_mark, is_missing
from farbeam.readers.tables.columns import TEXT, TIME, Column, match_columns, missing_columns
from farbeam.readers.tables.header import MAX_HEADER_LINES, find_header, split_lines
from farbeam.readers.tables.units import plain
from farbeam.readers.text import file_error, is_compressed, read_bytes, read_start, require_file

MAX_BYTES = 2**32
MAX_LINE_CHARACTERS = 100_000

_SAMPLE_ROWS = 200
_BLOCK_CELLS = 400_000
_NOTE = re.compile(r"[#% ]*(\w+(?: \w+)?) *[:=] *([\w-]+)[,;\s]*")
_SUMS = ("total", "totals", "sum", "mean", "average")


class DelimitedTable:
    """Finds the header below any title, and gives the cells of the wanted columns."""

    def __init__(self, path: Path, columns: Sequence[Column], variables: Mapping[str, str]) -> None:
        require_file(path, MAX_BYTES)
        self.path = path
        top = list(islice(self._lines(), MAX_HEADER_LINES + _SAMPLE_ROWS))
        self._first_line, self._separator, self.names = find_header(path, top, columns, variables)
        try:
            self.matches = match_columns(columns, self.names, variables)
        except ValueError as error:
            raise file_error(path, str(error)) from None
        if lacking := missing_columns(columns, self.matches, self.names):
            raise file_error(path, lacking)
        self._places = {name: self.names.index(match.source) for name, match in self.matches.items()}
        self._width = max(place for place, name in enumerate(self.names) if name) + 1
        above = (_NOTE.fullmatch(line[:200].strip()) for line in top[: self._first_line - 1])
        self.notes = {plain(note[1]): note[2] for note in above if note}
        self.units: dict[str, str] = {}
        sample = list(islice(self._all_rows(), _SAMPLE_ROWS))
        if sample and self._is_units_row(sample[0][1]):
            self._first_line, row = sample.pop(0)
            self.units = {name: row[place].strip(" ()[]-") for name, place in self._places.items()}
        self.decimal_mark = decimal_mark(cell for _, row in sample for cell in row)

    def blocks(self) -> Iterator[tuple[Array, dict[str, Sequence[str] | Array]]]:
        """Line numbers, and each column's cells."""
        size, done = max(1, _BLOCK_CELLS // len(self.names)), self._first_line
        lines = islice(self._lines(), done, None)
        while part := list(islice(lines, size)):
            if cells := self._plain_cells(part):
                yield np.arange(done + 1, done + len(part) + 1), cells
            else:
                # A cell in quotes may run on past these lines, so the rest of the file goes with them.
                rows = self._rows(chain(part, lines if any('"' in line for line in part) else ()), done)
                while block := list(islice(rows, size)):
                    yield (
                        np.array([number for number, _ in block]),
                        {name: [row[place] for _, row in block] for name, place in self._places.items()},
                    )
            done += len(part)

    def _plain_cells(self, lines: list[str]) -> dict[str, Sequence[str] | Array] | None:
        """Five times as fast, for the long tables that programs write. None if any line needs more care."""
        separator, commas = self._separator, len(self.names) - 1
        if separator == " " or self.decimal_mark != ".":
            return None
        if not all(
            line[0] in "-0123456789" and line.count(separator) == commas and '"' not in line for line in lines
        ):
            return None
        texts = [name for name, match in self.matches.items() if match.column.unit in (TEXT, TIME)]
        layout = [(name, object if name in texts else float) for name in self._places]
        try:
            rows = np.loadtxt(
                lines,
                layout,
                comments=None,
                delimiter=separator,
                usecols=list(self._places.values()),
                ndmin=1,
            )
        except ValueError:
            return None
        return {name: rows[name].tolist() if name in texts else rows[name] for name in self._places}

    def texts(self) -> Iterator[list[str]]:
        """Every row's cells as they are written, one under each of `names`."""
        width = len(self.names)
        return (row[:width] + [""] * (width - len(row)) for _, row in self._all_rows())

    def _is_units_row(self, row: list[str]) -> bool:
        """Whether the row has words, and no number but the unit 1, where numbers and times belong."""
        cells = [
            row[at].strip(" ()[]")
            for name, at in self._places.items()
            if self.matches[name].column.unit != TEXT
        ]
        words = [cell for cell in cells if not is_missing(cell) and cell != "1"]
        return bool(words) and not any(word.lstrip("+-.")[:1].isdigit() for word in words)

    def _all_rows(self) -> Iterator[tuple[int, list[str]]]:
        return self._rows(islice(self._lines(), self._first_line, None), self._first_line)

    def _rows(self, lines: Iterator[str], before: int) -> Iterator[tuple[int, list[str]]]:
        """`before` counts the file's lines above these."""
        reader = split_lines(lines, self._separator)
        try:
            for row in reader:
                number = before + reader.line_num
                first = row[0].strip() if row else ""
                if not first[:1].isdigit() and _is_no_data(first, row, self.names):
                    continue
                if len(row) < self._width or (
                    len(row) > len(self.names) and any(map(str.strip, row[len(self.names) :]))
                ):
                    raise file_error(
                        self.path, f"has {len(row)} fields where the header has {self._width}", number
                    )
                yield number, row
        except csv.Error as error:
            raise file_error(self.path, f"is not valid CSV ({error})", before + reader.line_num) from None

    def _lines(self) -> Iterator[str]:
        start = read_start(self.path, 2**20)
        try:
            with io.TextIOWrapper(self._bytes(), _encoding(start), errors="replace") as stream:
                size = 0
                while line := stream.readline(MAX_LINE_CHARACTERS):
                    size += len(line)
                    if len(line) == MAX_LINE_CHARACTERS:
                        raise file_error(
                            self.path, f"has a line over the limit of {MAX_LINE_CHARACTERS:,} characters"
                        )
                    if size > MAX_BYTES:
                        raise file_error(
                            self.path, f"decompresses to more than the limit of {MAX_BYTES >> 20} MiB"
                        )
                    yield line
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise file_error(self.path, f"the gzip data is truncated or damaged ({error})") from None
        except OSError as error:
            raise file_error(self.path, f"cannot be read ({error.strerror})") from None

    def _bytes(self) -> IO[bytes]:
        if not is_compressed(self.path):
            return self.path.open("rb")
        with self.path.open("rb") as stream:
            is_gzip = stream.read(2) == b"\x1f\x8b"
        return gzip.open(self.path) if is_gzip else io.BytesIO(read_bytes(self.path))  # type: ignore[return-value]


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _is_no_data(first: str, row: list[str], names: list[str]) -> bool:
    """A comment, a code fence, an empty row, a row of sums, or the header again, as in joined files."""
    if (first.startswith(("#", "%", "```")) and not is_missing(first)) or first.lower() in _SUMS:
        return True
    if first and first != names[0]:
        return False
    cells = [cell.strip() for cell in row]
    return not any(cells) or cells == names
