"""Where a sweep's values stand along an axis, whether they are numbers, words or pairs."""

from dataclasses import dataclass
from math import ceil
from pathlib import PurePath
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from farbeam.analysis.sweep import NOMINAL_POINT
from farbeam.figures.key_words import worded
from farbeam.figures.page import short
from farbeam.numerics.arrays import Array

_MOST_TICKS = 8
_CHARACTERS_ACROSS = 96


@dataclass(frozen=True, eq=False)
class SweepAxis:
    """`texts` and `places` are by point. A nominal value that has no place of its own stands first."""

    label: str
    texts: "pd.Series[str]"
    places: "pd.Series[float]"
    numeric: bool
    ticks: dict[float, str] | None

    @classmethod
    def of(cls, values: pd.DataFrame) -> Self:
        """`values` has a column for each of the paths that move together."""
        label = " / ".join(worded(path) for path in values.columns)
        texts = values.map(_text).agg(" / ".join, axis=1)
        swept = texts.drop(NOMINAL_POINT)
        numbers = pd.to_numeric(values.iloc[:, 0], errors="coerce").astype(float)
        own = numbers.drop(NOMINAL_POINT)
        if not (own.notna().all() and own.nunique() == swept.nunique()):
            texts[NOMINAL_POINT] = texts[NOMINAL_POINT] if texts[NOMINAL_POINT] in set(swept) else "nominal"
            order = list(dict.fromkeys([*texts[~texts.isin(swept)], *swept]))
            ticks = dict(zip(np.arange(len(order), dtype=float), order, strict=True))
            return cls(label, texts, texts.map(order.index).astype(float), False, _thinned(ticks))
        ticks = _thinned(dict(sorted(zip(own, swept, strict=True))))
        if np.isnan(numbers[NOMINAL_POINT]):
            numbers[NOMINAL_POINT] = own.min() - 0.3 * (np.ptp(own) or 1)
            ticks = {numbers[NOMINAL_POINT]: "nom."} | _spaced(ticks)
            return cls(label, texts, numbers, True, ticks)
        return cls(label, texts, numbers, True, _spaced(ticks) if values.shape[1] > 1 else None)

    @property
    def steps(self) -> list[str]:
        """The swept values, in the order of the axis."""
        return list(self.texts[self.places.drop(NOMINAL_POINT).sort_values(kind="stable").index].unique())

    def mark(self, axes: Axes, columns: int) -> None:
        axes.margins(x=0.08)
        if self.ticks:
            texts = list(self.ticks.values())
            crowded = len(texts) * (max(map(len, texts)) + 1) > _CHARACTERS_ACROSS / columns
            turned: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            axes.set_xticks(list(self.ticks), texts, **(turned if crowded else {}))


def _text(value: Any) -> str:
    if isinstance(value, str):
        # A file is told by its name.
        return short(PurePath(value).name if "{" not in value else value, 22)
    return "–" if pd.isna(value) else f"{value:g}"


def _thinned(ticks: dict[float, str]) -> dict[float, str]:
    return dict(list(ticks.items())[:: ceil(len(ticks) / (2 * _MOST_TICKS))])


def _spaced(ticks: dict[float, str]) -> dict[float, str]:
    """Without those whose labels would touch the one before."""
    places: Array = np.array(list(ticks))
    kept = [places[0]]
    for place in places[1:]:
        kept += [place] if place - kept[-1] >= np.ptp(places) / _MOST_TICKS else []
    return {place: ticks[place] for place in kept}
