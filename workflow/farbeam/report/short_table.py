"""A short table of text, which the report and the terminal each lay out in their own way."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Column:
    """`heading` has three lines, of which the last is the unit."""

    heading: tuple[str, str, str]
    cells: list[str]
    numeric: bool = True


@dataclass(frozen=True)
class Trade:
    name: str
    title: str
    intro: str
    columns: list[Column]


def cell(value: Any, form: str) -> str:
    return value if isinstance(value, str) else "-" if pd.isna(value) else format(value, f"z{form}")
