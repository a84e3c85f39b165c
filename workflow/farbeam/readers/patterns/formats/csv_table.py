"""A table with a row for each direction, as a spreadsheet saves it."""

import csv
import re

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.patterns.csv_columns import Columns, column_key, match_columns
from farbeam.readers.patterns.field import Field
from farbeam.readers.patterns.lines import Lines, excerpt, number, quick_table
from farbeam.readers.patterns.rows import grid_of_rows
from farbeam.readers.patterns.source import Source
from farbeam.readers.text import file_error

NAME = "CSV table"

_MAX_SETS = 1000
# Where both decimal marks occur, a number such as 1.234 could be a thousand times larger.
_MARKS = {
    "point": re.compile(r"\d\.\d"),
    "comma": re.compile(r"\d,\d"),
    "grouped": re.compile(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"),
}
_COMMENTS = ("#", "%", "```")


def recognises(source: Source) -> bool:
    return any(_delimiter(line) for line in source.head[:200])


def read(source: Source) -> list[Field]:
    lines = source.lines()
    while not (delimiter := _delimiter(header := lines.take("the column names"))):
        pass
    names = _cells(header.lstrip("#% ") if header.lstrip()[0] in "#%" else header, delimiter)
    following = lines.peek() or ""
    if following and not re.search(r"\d", following) and not following.lstrip().startswith(_COMMENTS):
        units = _cells(lines.take("the units"), delimiter)
        names = [f"{name} [{unit}]" for name, unit in zip(names, units + [""] * len(names), strict=False)]
    columns = match_columns(lines, names)
    table, at = _read_rows(lines, header, delimiter, names, columns)
    theta_deg, phi_deg, frequency_ghz, values = columns.convert(table)
    del table
    listed = np.unique(frequency_ghz) if frequency_ghz.size else np.zeros(1)
    if listed.size > _MAX_SETS:
        raise lines.error(f"{listed.size} frequencies are over the limit of {_MAX_SETS}")
    fields = []
    for ghz in listed:
        rows = frequency_ghz == ghz if listed.size > 1 else slice(None)
        grid = grid_of_rows(source.path, theta_deg[rows], phi_deg[rows], values[:, rows], at[rows])
        fields.append(Field(*grid, columns.basis, frequency_ghz=float(ghz) or None))
    return fields


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _delimiter(line: str) -> str | None:
    """What separates the cells, if this line names theta, phi and something more."""
    for delimiter in ";\t,| ":
        keys = [column_key(cell) for cell in _cells(line, delimiter)]
        # In a title the words are separated by blanks too.
        enough = len(keys) > 2 if delimiter != " " else sum(len(key) > 1 for key in keys) >= 4
        if enough and ("theta",) in keys and ("phi",) in keys:
            return delimiter
    return None


def _read_rows(
    lines: Lines, header: str, delimiter: str, names: list[str], columns: Columns
) -> tuple[Array, Array]:
    """The columns in use, and each row's line number."""
    parts, line_numbers = [np.empty((0, len(columns.used)))], [np.empty(0, np.int32)]
    marks: dict[str, int] = {}
    while lines.peek() is not None:
        chunk, at = lines.take_some()
        lines.claim(len(chunk))
        text = "\n".join(chunk)
        plain = text if delimiter == "," else text.replace(",", ".")
        table = None
        if delimiter == "," or "," not in text or "." not in text:
            table = quick_table(plain.split("\n"), len(names), None if delimiter == " " else delimiter)
        if table is None:
            rows = {
                line_number: row
                for line, line_number in zip(chunk, at, strict=True)
                if line != header
                and (row := _row(lines, line, line_number, delimiter, names, columns, marks))
            }
            table, at = np.array(list(rows.values())).reshape(-1, len(columns.used)), list(rows)
        else:
            table = table[:, columns.used]
        parts.append(table)
        line_numbers.append(np.array(at, np.int32))
    return np.concatenate(parts), np.concatenate(line_numbers)


def _row(
    lines: Lines,
    line: str,
    at: int,
    delimiter: str,
    names: list[str],
    columns: Columns,
    marks: dict[str, int],
) -> list[float]:
    """The values in use; none for a comment or an empty row. `marks` records the decimal marks seen."""
    cells = _cells(line, delimiter)
    if not any(cells) or line.lstrip().startswith(_COMMENTS):
        return []
    if len(cells) <= max(columns.used) or any(cells[len(names) :]):
        cause = (
            f"has {len(cells)} cells under {len(names)} names; it is truncated, or a separator is misplaced"
        )
        raise file_error(lines.path, f"the row {cause}", at)
    row = []
    for index in columns.used:
        cell = cells[index]
        value = -np.inf if index in columns.in_db and cell.lower() in ("-inf", "-infinity") else number(cell)
        if value is None:
            raise file_error(lines.path, f"{excerpt(cell)} under {names[index]!r} is not a finite number", at)
        marks.update({mark: at for mark, form in _MARKS.items() if mark not in marks and form.search(cell)})
        if len(marks) == len(_MARKS):
            cause = "a number like 1.234 is ambiguous where decimal points and decimal commas both occur"
            raise file_error(lines.path, f"{cause}; save the table with one mark", marks["grouped"])
        row.append(value)
    return row
