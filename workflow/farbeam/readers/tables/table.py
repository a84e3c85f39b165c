"""A table's columns in farbeam's names and units, whatever the file's format."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.geometry.time_systems import TIME_SYSTEMS, utc_from
from farbeam.numerics.arrays import Array
from farbeam.readers.tables.cells import CellError, is_missing, numbers_from_text
from farbeam.readers.tables.columns import TEXT, TIME, Column
from farbeam.readers.tables.delimited import DelimitedTable
from farbeam.readers.tables.times import is_count, times_from_counts, times_from_text
from farbeam.readers.tables.units import converted, plain, spellings
from farbeam.readers.tables.variables import VariableTable
from farbeam.readers.text import file_error, read_start, require_file

MAX_ROWS = 20_000_000
# These stand for no value wherever a column's limits leave them out.
USUAL_FILLS = (
    *(0, -1, -99, -99.9, -99.99, 999, -999, 999.9, -999.9, -999.99, 9999, -9999, -9999.9, -9999.99),
    *(99999, -99999, -999999, 32767, -32767, -32768, 65535),
)
# A greater share of a column outside its limits is a wrong unit or a wrong column, and no stray spike.
MAX_STRAY_SHARE = 0.01

_HUGE = 1e19
# As Modified Julian Dates these would lie before 1996, so they are a spreadsheet's days of 2000 to 2036.
_SERIAL_DAYS = (36526, 50000)
_DEGREE_SIGNS = {"deg": ("°",), "degc": ("°c", "c"), "percent": ("%",)}


class Table:
    """Times are UTC. A fill value, or a stray value outside its column's limits, becomes NaN or NaT."""

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        variables: Mapping[str, str] | None = None,
        *,
        units: Mapping[str, str] | None = None,
        fill_values: Sequence[float] = (),
        time_system: str | None = None,
        max_rows: int = MAX_ROWS,
    ) -> None:
        """`variables` maps the columns' names to the file's, and `units` overrules the file's units."""
        require_file(path, 2**36)
        start = read_start(path, 2056)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise file_error(path, "is a workbook or an archive; save the table as CSV")
        binary = start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")) or b"\x89HDF\r\n" in start
        self.path, self._fills, self._max_rows = path, fill_values, max_rows
        self._source = (VariableTable if binary else DelimitedTable)(path, columns, variables or {})
        self.columns = {name: match.column for name, match in self._source.matches.items()}
        self._stated = self._stated_units(units or {})
        self._time_system = (time_system or self.stated_time_system or "UTC").upper()
        if self._time_system not in TIME_SYSTEMS:
            raise file_error(
                path, f"the time system '{self._time_system[:40]}' is not one of {', '.join(TIME_SYSTEMS)}"
            )

    @property
    def notes(self) -> dict[str, str]:
        """A NetCDF file's own attributes, or the lines such as `frame: TEME` above a text file's header."""
        return self._source.notes

    @property
    def stated_time_system(self) -> str | None:
        for name, match in self._source.matches.items():
            for unit in (match.named_unit, self._source.units.get(name, "")):
                if match.column.unit == TIME and unit.upper() in TIME_SYSTEMS:
                    return unit.upper()
        return self.notes.get("time_system")

    @property
    def layout(self) -> dict[str, int] | None:
        """The dimensions of a NetCDF or HDF5 table, whose rows run with the last fastest."""
        source = self._source
        return (
            dict(zip(source.dimensions, source.shape, strict=True))
            if isinstance(source, VariableTable)
            else None
        )

    def unread(self, pattern: str) -> list[str]:
        """The file's other names that start as this pattern says, in whatever group they stand."""
        read = {match.source for match in self._source.matches.values()}
        names = [name for name in self._source.names if name not in read]
        return [name[:40] for name in names if re.match(pattern, plain(name.rpartition("/")[2]))]

    def blocks(self) -> Iterator[dict[str, Array]]:
        """Runs of rows. `row` is each one's line in a text file, or else its place counted from 1."""
        count, strays, first_strays = 0, Counter[str](), dict[str, tuple[int, float]]()
        for rows, cells in self._source.blocks():
            count += rows.size
            if count > self._max_rows:
                raise file_error(self.path, f"has more than the limit of {self._max_rows:,} rows; split it")
            block = {"row": rows}
            for name, column in self.columns.items():
                try:
                    block[name] = self._values(column, cells[name])
                except CellError as error:
                    raise self.error(f"{self._label(name)} {error}", rows[error.index]) from None
                if column.unit not in (TIME, TEXT):
                    outside = (block[name] < column.limits[0]) | (block[name] > column.limits[1])
                    if outside.any():
                        strays[name] += int(outside.sum())
                        first_strays.setdefault(name, (rows[outside][0], block[name][outside][0]))
                        block[name] = np.where(outside, np.nan, block[name])
            yield block
        if not count:
            raise file_error(self.path, "has names but no rows")
        for name, number in strays.items():
            self._report_strays(name, number, count, *first_strays[name])

    def read(self) -> dict[str, Array]:
        parts = list(self.blocks())
        return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}

    def error(self, cause: str, row: int) -> FarbeamError:
        """An error that names a row, as `blocks` numbers it."""
        return FarbeamError(f"{self.path}, {'row' if self.layout is not None else 'line'} {row}: {cause}")

    def _label(self, name: str) -> str:
        return f"`{self._source.matches[name].source[:60]}`"

    def _stated_units(self, overruled: Mapping[str, str]) -> dict[str, str]:
        given = {}
        for key, unit in overruled.items():
            name = next((name for name, each in self.columns.items() if each.unit_in(key) is not None), None)
            if name is None:
                raise file_error(self.path, f"units: '{key}' is not one of {', '.join(self.columns)}")
            given[name] = unit
        stated = {}
        for name, match in self._source.matches.items():
            column, declared = match.column, self._source.units.get(name, "")
            if plain(declared) in ("", "n_a", "none", "unitless", "dimensionless") or (
                column.unit == TIME and not is_count(declared)
            ):
                declared = ""
            stated[name] = unit = given.get(name) or declared or match.named_unit or match.key_unit
            if unit and not column.knows_unit(unit):
                wanted = "a count such as 'seconds since 2000-01-01'" if column.unit == TIME else column.unit
                raise file_error(
                    self.path,
                    f"{self._label(name)} is in '{unit[:40]}', which farbeam cannot turn into {wanted}",
                )
            kind = spellings(column.unit)
            named = kind.get(plain(match.named_unit))
            if declared and named and name not in given and named != kind.get(plain(declared)):
                raise file_error(
                    self.path,
                    f"{self._label(name)} is in '{declared}' by its units and in '{match.named_unit}' by its "
                    "name; say which with `units`",
                )
        return stated

    def _values(self, column: Column, cells: Sequence[str] | Array) -> Array:
        unit = self._stated[column.name]
        if column.unit == TEXT:
            if isinstance(cells, np.ndarray):
                return np.array(["" if np.isnan(cell) else f"{cell:g}" for cell in cells])
            return np.array(["" if is_missing(cell) else cell.strip()[:64] for cell in cells])
        if column.unit == TIME:
            return utc_from(self._times(cells, unit), self._time_system)
        unit = unit or column.unit
        endings = (unit, unit.replace("_", "/"), *_DEGREE_SIGNS.get(plain(unit), ()))
        raw = self._numbers(cells, endings)
        values = converted(raw, unit, column.unit)
        outside = np.flatnonzero((values < column.limits[0]) | (values > column.limits[1]))
        values[outside[_among(raw[outside], USUAL_FILLS)]] = np.nan
        return values

    def _numbers(self, cells: Sequence[str] | Array, endings: Sequence[str] = ()) -> Array:
        raw = (
            cells
            if isinstance(cells, np.ndarray)
            else numbers_from_text(cells, self._source.decimal_mark, endings)
        )
        return np.where((np.abs(raw) > _HUGE) | _among(raw, self._fills), np.nan, raw)

    def _times(self, cells: Sequence[str] | Array, unit: str) -> Array:
        try:
            counts = self._numbers(cells)
        except CellError:
            if isinstance(cells, np.ndarray) or is_count(unit):
                raise
            fills = {f"{fill:g}" for fill in (*USUAL_FILLS, *self._fills)}
            return times_from_text(["" if cell.removesuffix(".0") in fills else cell for cell in cells])
        # A count of 0 or 999 is a time like any other.
        counts[_among(counts, [fill for fill in USUAL_FILLS if fill <= -999])] = np.nan
        known = counts[~np.isnan(counts)]
        if not is_count(unit) and ((known < _SERIAL_DAYS[0]) | (known >= _SERIAL_DAYS[1])).any():
            raise CellError(
                int(np.isnan(counts).argmin()),
                "holds numbers with no epoch; give one, as in `units: {time: seconds since 2000-01-01}`",
            )
        return times_from_counts(counts, unit if is_count(unit) else "serial")

    def _report_strays(self, name: str, number: int, count: int, row: int, value: float) -> None:
        column = self.columns[name]
        low, high = column.limits
        unit = "" if column.unit == "fraction" else f" {column.unit}"
        problem = self.error(
            f"{self._label(name)} gives {value:.7g}{unit}, outside {low:g} to {high:g}"
            f"{unit}; {number:,} of its {count:,} values are outside",
            row,
        )
        if number > MAX_STRAY_SHARE * count:
            raise FarbeamError(f"{problem}. Check its unit, or name its fill value in `fill_values`")
        warn(f"{problem}, and are taken as missing.")


def _among(values: Array, fills: Sequence[float]) -> Array:
    """Fills compare in single precision, in which files often hold them."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(fills, np.float32))
