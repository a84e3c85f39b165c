"""Running statistics along time, the last axis."""

from dataclasses import dataclass

import numpy as np

from farbeam.numerics.arrays import Array, Real


def ratio(total: Real, count: Real) -> Array:
    """NaN where nothing was counted."""
    return np.divide(total, np.where(count, count, np.nan))


class Moments:
    def __init__(self) -> None:
        self.count: Real = 0
        self.low: Real = np.inf
        self.high: Real = -np.inf
        self._sum: Real = 0.0
        self._squares: Real = 0.0

    def add(self, values: Array, keep: Array | np.bool | bool = True) -> None:
        values, keep = np.broadcast_arrays(values.astype(float, copy=False), keep)
        self.count = self.count + keep.sum(axis=-1)
        self._sum = self._sum + values.sum(axis=-1, where=keep)
        self._squares = self._squares + (values * values).sum(axis=-1, where=keep)
        self.low = np.minimum(self.low, values.min(axis=-1, where=keep, initial=np.inf))
        self.high = np.maximum(self.high, values.max(axis=-1, where=keep, initial=-np.inf))

    @property
    def mean(self) -> Array:
        return ratio(self._sum, self.count)

    @property
    def rms(self) -> Array:
        return np.sqrt(ratio(self._squares, self.count))

    @property
    def std(self) -> Array:
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0))

    @property
    def peak_to_peak(self) -> Array:
        return np.where(self.count, np.subtract(self.high, self.low), np.nan)


class Bins:
    """Running means in the cells of a grid."""

    def __init__(self, *shape: int) -> None:
        self.count = np.zeros(shape, dtype=np.int32)
        self._sum = np.zeros(shape)

    def add(self, cells: tuple[Array, ...], values: Array) -> None:
        """`cells` holds an index array for each axis, and broadcasts with `values`. NaN is skipped."""
        *indices, values = np.broadcast_arrays(*cells, values)
        known = ~np.isnan(values)
        flat = np.ravel_multi_index(indices, self.count.shape)[known]
        np.add.at(self.count.reshape(-1), flat, np.int32(1))
        np.add.at(self._sum.reshape(-1), flat, values[known].astype(float))

    @property
    def mean(self) -> Array:
        return ratio(self._sum, self.count)


class Grouped:
    """Running mean and rms on (case, beam, group). NaN is not counted, and nor is a negative group."""

    def __init__(self, groups: int) -> None:
        self._groups = groups
        self._sums: Array = np.zeros((3, 1, 1, groups))

    def add(self, values: Array, group: Array) -> None:
        """`values` are on (case, beam, time), and `group` broadcasts with them."""
        self._sums = self._sums + group_sums(values, group, self._groups)

    def merged(self, *shape: int, over: tuple[int, ...] = ()) -> "Totals":
        """With the groups laid out in `shape`, and those along the axes `over` of it taken together."""
        sums = self._sums.reshape(*self._sums.shape[:3], *shape)
        return Totals(*sums.sum(axis=tuple(3 + axis for axis in over)))


@dataclass(frozen=True, eq=False)
class Totals:
    count: Array
    sum: Array
    squares: Array

    @property
    def mean(self) -> Array:
        return ratio(self.sum, self.count)

    @property
    def rms(self) -> Array:
        return np.sqrt(ratio(self.squares, self.count))

    @property
    def std(self) -> Array:
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0))


def group_sums(values: Array, group: Array, groups: int) -> Array:
    """The count, the sum and the sum of squares, on (3, case, beam, group)."""
    values, group = np.broadcast_arrays(values.astype(float, copy=False), group)
    sums = np.empty((3, *values.shape[:-1], groups))
    for row in np.ndindex(values.shape[:-1]):
        own = values[row]
        # What is not counted goes to a bin before the first.
        bins = (group[row] + 1) * (own == own)
        for index, weights in enumerate((None, own, own * own)):
            sums[index, *row] = np.bincount(bins, weights, groups + 1)[1:]
    return sums
