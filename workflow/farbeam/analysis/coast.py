"""How far a place lies from the nearest land."""

from functools import cache
from typing import Any

import numpy as np

from farbeam.geometry.earth import MEAN_RADIUS_KM, vertical
from farbeam.numerics.arrays import Array
from farbeam.readers.grids.land_mask import read_land_fraction

# The near edge of each band of distance. The last band has no far edge.
COAST_EDGES_KM = np.array([0.0, 25, 50, 75, 100, 150, 200, 300, 500, 1000])


def coast_band(lat_deg: Array, lon_deg: Array) -> Array:
    """The index of each place's band, for places at sea."""
    return np.searchsorted(COAST_EDGES_KM, coast_distance_km(lat_deg, lon_deg), "right") - 1


def coast_distance_km(lat_deg: Array, lon_deg: Array) -> Array:
    """To within 10 km, and no more than the last edge."""
    points = np.moveaxis(vertical(lat_deg, lon_deg), 0, -1)
    chord, _ = _shore().query(points, distance_upper_bound=COAST_EDGES_KM[-1] / MEAN_RADIUS_KM)
    return np.minimum(2 * MEAN_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)), COAST_EDGES_KM[-1])


@cache
def _shore() -> Any:
    """The centres of the 1/8° cells that hold both land and sea, or land beside open water."""
    from scipy.spatial import KDTree

    fraction = read_land_fraction()
    water = fraction < 1
    beside_water = water | np.roll(water, 1, axis=1) | np.roll(water, -1, axis=1)
    beside_water[1:] |= water[:-1]
    beside_water[:-1] |= water[1:]
    row, column = np.nonzero((fraction > 0) & beside_water)
    cell_deg = 180 / fraction.shape[0]
    centres = vertical((row + 0.5) * cell_deg - 90, (column + 0.5) * cell_deg - 180)
    return KDTree(centres.T, balanced_tree=False)
