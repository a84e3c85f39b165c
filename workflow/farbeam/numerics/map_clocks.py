"""Which two of a field's maps serve at each time."""

from dataclasses import dataclass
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
        one = np.timedelta64(1, "M")
        months = np.arange(time.min().astype("M8[M]") - one, time.max().astype("M8[M]") + 3 * one)
        starts = months.astype("M8[s]")
        early, late, share = Epochs(starts[:-1] + np.diff(starts) // 2).bracket(time)
        return months.astype(int)[early] % 12, months.astype(int)[late] % 12, share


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
