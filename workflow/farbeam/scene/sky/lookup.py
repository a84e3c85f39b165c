"""Reading a map of the sky in compiled loops: 181 declinations by 361 right ascensions, in single precision."""

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import compiled, inlined

_F = np.float32


@inlined
def arctan2_deg(y: float, x: float) -> float:
    """From 0 to 360°, to 0.001°, by Abramowitz and Stegun's 4.4.47."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    ratio = small / (large + _F(1e-30))
    square = ratio * ratio
    series = _F(0.1801410) + square * (_F(-0.0851330) + square * _F(0.0208351))
    angle = _F(180 / np.pi) * ratio * (_F(0.9998660) + square * (_F(-0.3302995) + square * series))
    angle = _F(90) - angle if abs(y) > abs(x) else angle
    angle = _F(180) - angle if x < 0 else angle
    return _F(360) - angle if y < 0 else angle


@inlined
def cell_of(x: float, y: float, z: float) -> tuple[int, float, float]:
    """A J2000 direction's cell in the flattened map, and how far north and east it lies in that cell."""
    row, column = arctan2_deg(np.sqrt(x * x + y * y), -z), arctan2_deg(y, x)
    # Written so that NaN too gives a cell inside the map.
    south = np.floor(row) if row < 179 else _F(179)
    west = np.floor(column) if column < 359 else _F(359)
    return np.int32(south * _F(361) + west), row - south, column - west


@inlined
def read(flat_k: Array, cell: int, north: float, east: float) -> float:
    # Unsigned indices spare Numba's test for negative ones.
    first = np.uint64(cell)
    south_west, south_east = flat_k[first], flat_k[first + np.uint64(1)]
    north_west, north_east = flat_k[first + np.uint64(361)], flat_k[first + np.uint64(362)]
    below = south_west + east * (south_east - south_west)
    return below + north * (north_west + east * (north_east - north_west) - below)


@compiled
def along(map_k: Array, to_j2000: Array, directions: Array) -> Array:
    """On (time, ray): the map along Earth-fixed directions on (xyz, time, ray)."""
    flat_k, values_k = map_k.ravel(), np.empty(directions.shape[1:])
    for time in range(directions.shape[1]):
        for ray in range(directions.shape[2]):
            x, y, z = turn(to_j2000[time], vector_at(directions, time, ray))
            cell, north, east = cell_of(x, y, z)
            values_k[time, ray] = read(flat_k, cell, north, east)
    return values_k


Vector = tuple[float, float, float]


@inlined
def vector_at(vectors: Array, time: int, ray: int) -> Vector:
    return vectors[0, time, ray], vectors[1, time, ray], vectors[2, time, ray]


@inlined
def turn(matrix: Array, a: Vector) -> Vector:
    """The product, in single precision."""
    return (
        _F(matrix[0, 0] * a[0] + matrix[0, 1] * a[1] + matrix[0, 2] * a[2]),
        _F(matrix[1, 0] * a[0] + matrix[1, 1] * a[1] + matrix[1, 2] * a[2]),
        _F(matrix[2, 0] * a[0] + matrix[2, 1] * a[1] + matrix[2, 2] * a[2]),
    )
