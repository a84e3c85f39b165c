"""Finding a text table's line of names, and its separator, below any title."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from farbeam.readers.tables.columns import Column
from farbeam.readers.text import file_error

MAX_HEADER_LINES = 500

_SEPARATORS = ",;\t| "


def split_lines(lines: Iterator[str], separator: str) -> Any:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_header(
    path: Path, lines: list[str], columns: Sequence[Column], variables: Mapping[str, str]
) -> tuple[int, str, list[str]]:
    """The line that names the most columns, counted from 1, with its separator and names."""
    best: tuple[tuple[int, bool, int], tuple[int, str, list[str]]] | None = None
    sources = {source.strip().lower() for source in variables.values()}
    for number, line in enumerate(lines[:MAX_HEADER_LINES], 1):
        comment = line.lstrip().startswith(("#", "%"))
        for separator in _SEPARATORS:
            try:
                names = [
                    name.strip() for name in next(split_lines(iter([line.lstrip("#% ")]), separator), [])
                ]
            except csv.Error:
                continue
            words = [name for name in names[:500] if name[:1].isalpha() or name[:1] in ("_", "/")]
            known = sum(
                name.lower() in sources or any(column.unit_in(name) is not None for column in columns)
                for name in words
            )
            # Prose in a comment may name columns too, but it has not as many fields as the row below it.
            if (comment or separator == " ") and not _fits_next_row(lines[number:], separator, len(names)):
                known = 0
            score = (known, not comment, len(words) if separator != " " else 1)
            if words and (best is None or score > best[0]):
                best = score, (number, separator, names)
        if best and best[0][0] >= sum(column.required for column in columns) and best[0][1] and best[0][0]:
            break
    if best is None or "\0" in lines[0]:
        raise file_error(path, "is not a table: it has no line of column names")
    return best[1]


def _fits_next_row(lines: list[str], separator: str, width: int) -> bool:
    below = next((line for line in lines if line.strip() and not line.lstrip().startswith(("#", "%"))), "")
    return len(below.split(None if separator == " " else separator)) == width
