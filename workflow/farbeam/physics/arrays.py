"""Array types and vector algebra. Vectors keep their three components on the first axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Real = Array | float


def dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Array, b: Array) -> Array:
    return np.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def unit(a: Array) -> Array:
    return a / np.sqrt(dot(a, a))


def direction(theta_rad: Real, phi_rad: Real) -> Array:
    """The unit vector at polar angle theta from z and azimuth phi from x."""
    sine = np.sin(theta_rad)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi_rad), sine * np.sin(phi_rad), np.cos(theta_rad)))


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` items that cover `count` items."""
    size = max(size, 1)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
