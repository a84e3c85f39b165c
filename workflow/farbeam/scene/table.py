"""Tables that are read linearly, and held at their ends."""

import numpy as np

from farbeam.numerics.arrays import Array, Real


class EvenTable:
    """Several functions of one variable, on (function, node). The nodes run evenly from `first` to `last`."""

    def __init__(self, first: float, last: float, values: Array) -> None:
        self._first, self._steps = first, values.shape[-1] - 1
        self._per_unit = self._steps / (last - first)
        self._values = np.ascontiguousarray(values)
        self._slopes = np.diff(values, append=values[..., -1:])

    def at(self, x: Real) -> Array:
        position = np.clip((x - self._first) * self._per_unit, 0, self._steps)
        # A ray that misses the Earth is NaN, and stays so through its share of the step.
        before = np.fmax(position, 0).astype(np.intp)
        result = self._slopes.take(before, axis=-1)
        result *= position - before
        result += self._values.take(before, axis=-1)
        return result
