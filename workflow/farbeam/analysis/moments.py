"""Running statistics along time, the last axis."""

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
        return np.subtract(self.high, self.low)


class Bins:
    """Running means in the cells of a grid."""

    def __init__(self, *shape: int) -> None:
        self.count = np.zeros(shape, dtype=np.int32)
        self._sum = np.zeros(shape)

    def add(self, cells: tuple[Array, ...], values: Array) -> None:
        """`cells` holds one index array for each axis of the grid; they broadcast with `values`."""
        *indices, values = np.broadcast_arrays(*cells, values)
        flat = np.ravel_multi_index(indices, self.count.shape).ravel()
        np.add.at(self.count.reshape(-1), flat, np.int32(1))
        np.add.at(self._sum.reshape(-1), flat, values.ravel())

    @property
    def mean(self) -> Array:
        return ratio(self._sum, self.count)
