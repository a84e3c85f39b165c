"""Numbers as spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from farbeam.numerics.arrays import Array

_MISSING = {"", "-", "--", "nan", "nat", "na", "n/a", "none", "null", "missing", "masked"}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"
_SIGNED = re.compile(rf"([+-]?)({_NUMBER})|\(({_NUMBER})\)|({_NUMBER})-", re.ASCII)
_GROUPED = {mark: re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}(?:[ '{mark}]\d{{3}})+(?!\d)") for mark in ".,"}
# A mark that cannot part thousands: it has not three digits after it, or a zero or four digits before it.
_DECIMAL = {
    mark: re.compile(
        rf"[+-]?(?:(?:0|\d{{4,}})?[{mark}]\d+|[\d., ]+[{mark}](?:\d\d?|\d{{4,}}))(?:[eE][+-]?\d+)?"
        rf"|[+-]?[\d ]+[{other}][\d{other}]+[{mark}]\d+"
    )
    for mark, other in (".,", ",.")
}


class CellError(Exception):
    """What is wrong with one cell of a column, in words that follow the column's name."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def is_missing(cell: str) -> bool:
    """Empty, a word for no value, or a spreadsheet's error such as #N/A."""
    word = cell.strip().lower()
    return word in _MISSING or (word.startswith("#") and word.endswith(("!", "?", "n/a")))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the telling cells use, or None if none tells."""
    cells = [cell.strip() for cell in cells if len(cell) < 40]
    points, commas = (sum(bool(_DECIMAL[mark].fullmatch(cell)) for cell in cells) for mark in ".,")
    return None if points == commas == 0 else "." if points >= commas else ","


def numbers_from_text(cells: Sequence[str], mark: str | None = ".", units: Iterable[str] = ()) -> Array:
    """With NaN for what is missing. `mark` is the decimal mark, if known; `units` may follow a number."""
    joined = "\0".join(cells)
    if "_" not in joined and not (mark == "," and "." in joined):
        quick = joined.replace(",", ".").split("\0") if mark == "," else cells
        try:
            if len(quick) == len(cells):
                return np.array(quick, dtype=float)
        except ValueError:
            pass
    endings = sorted({unit.lower() for unit in units}, key=len, reverse=True)
    return np.array([_number(index, cell, mark, endings) for index, cell in enumerate(cells)], dtype=float)


def _number(index: int, cell: str, mark: str | None, endings: list[str]) -> float:
    if is_missing(cell):
        return np.nan
    text = unicodedata.normalize("NFKC", cell[:100]).strip().lower().replace("\N{MINUS SIGN}", "-")
    if text.lstrip("+-") in ("inf", "infinity"):
        return np.nan
    text = next((text.removesuffix(end).rstrip() for end in endings if end and text.endswith(end)), text)
    shown = cell.strip()[:40]
    if "," in text and mark is None:
        raise CellError(
            index, f"has '{shown}', whose comma may be a decimal mark or part thousands; use a point"
        )
    thousands = "." if mark == "," else ","
    text = _GROUPED[thousands].sub(lambda group: re.sub(r"\D", "", group[0]), text)
    match = None if thousands in text or len(cell) > 100 else _SIGNED.fullmatch(text.replace(",", "."))
    if not match:
        raise CellError(index, f"has '{shown}', which is not a number")
    value = float((match[2] or match[3] or match[4]).replace("d", "e"))
    return value if match[1] in ("", "+") else -value
