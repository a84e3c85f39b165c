"""Which two of a field's maps serve at each time."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import Protocol

import numpy as np

from farbeam.numerics.arrays import Array

_SECOND = np.timedelta64(1, "s")


class Clock(Protocol):
    @property
    def step_s(self) -> float: ...

    def bracket(self, time: Array) -> tuple[Array, Array, Array]:
        """The maps before and after each time, and the share of the way between them."""


class Steady:
    step_s = inf

    def bracket(self, time: Array) -> tuple[Array, Array, Array]:
        return np.zeros(1, int), np.zeros(1, int), np.zeros(1)


class MidMonths:
    """Twelve maps from January on, each at the middle of its month in every year."""

    step_s = 29.5 * 86400

    def bracket(self, time: Array) -> tuple[Array, Array, Array]:
        epochs, months = _mid_months(
            *(int(each.astype("M8[M]").astype(int)) for each in (time.min(), time.max()))
        )
        early, late, share = epochs.bracket(time)
        return months[early], months[late], share


@lru_cache(maxsize=16)
def _mid_months(first: int, last: int) -> tuple["Epochs", Array]:
    """Round the months so numbered since 1970, with each one's place in the year."""
    months = np.arange(first - 1, last + 3)
    starts = months.astype("M8[M]").astype("M8[us]")
    return Epochs(starts[:-1] + np.diff(starts) // 2), months % 12


@dataclass(frozen=True, eq=False)
class Epochs:
    """Two or more increasing times. The first and last maps also serve the times beyond them."""

    times: Array

    @property
    def step_s(self) -> float:
        return float(np.diff(self.times).min() / _SECOND)

    def bracket(self, time: Array) -> tuple[Array, Array, Array]:
        time, times = time.astype("M8[us]"), self.times.astype("M8[us]", copy=False)
        early = np.searchsorted(times[1:-1], time, "right")
        share = np.clip((time - times[early]) / (times[early + 1] - times[early]), 0, 1)
        return early, early + 1, share
