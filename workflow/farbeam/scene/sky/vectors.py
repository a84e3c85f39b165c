"""Single vectors in compiled loops. They are tuples, which stay in registers."""

from typing import Any

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import inlined

Vector = tuple[float, float, float]
# To a compiled loop this is a float, as it is not to a type checker.
F: Any = np.float32


@inlined
def vector_at(vectors: Array, time: int, ray: int) -> Vector:
    return vectors[0, time, ray], vectors[1, time, ray], vectors[2, time, ray]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def turn(matrix: Array, a: Vector) -> Vector:
    """The product, in single precision."""
    return (
        F(matrix[0, 0] * a[0] + matrix[0, 1] * a[1] + matrix[0, 2] * a[2]),
        F(matrix[1, 0] * a[0] + matrix[1, 1] * a[1] + matrix[1, 2] * a[2]),
        F(matrix[2, 0] * a[0] + matrix[2, 1] * a[1] + matrix[2, 2] * a[2]),
    )


@inlined
def basis(down: Vector, up: Vector) -> tuple[float, Vector, Vector]:
    """The cosine of a ray's incidence, and its v and h. Straight down any h serves."""
    h = cross(up, down)
    if dot(h, h) < 1e-24:
        h = cross(up, (0.36, 0.48, 0.8))
    scale = 1 / np.sqrt(dot(h, h))
    h = (h[0] * scale, h[1] * scale, h[2] * scale)
    return min(abs(dot(down, up)), 1.0), cross(down, h), h
