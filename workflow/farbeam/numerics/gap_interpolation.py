"""Gaps in a smooth map, bridged from the nodes around them."""

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.lat_lon_map import closes_the_circle

# At the grid's edge a node has a neighbour on one side only, which counts only if nothing else reaches it.
_ONE_SIDED = 1e-6


def interpolate_gaps(values: Array, valid: Array, lat_deg: Array, lon_deg: Array) -> None:
    """Fill `values` (lat, lon) in place by Laplace's equation, which is exact for an even slope.

    Both axes increase, and at least one node is valid. No filled value passes the range of those around it.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    rows, columns = np.nonzero(~valid)
    own, width = np.arange(rows.size), lon_deg.size
    south, north = _weights(lat_deg, False)[:, rows]
    squeeze = np.maximum(np.cos(np.radians(lat_deg[rows])), 0.01) ** 2
    west, east = _weights(lon_deg, closes_the_circle(lon_deg))[:, columns] / squeeze
    weights = np.array([south, north, west, east]) / (south + north + west + east)
    nodes = (rows + np.c_[[-1, 1, 0, 0]]) % lat_deg.size * width + (columns + np.c_[[0, 0, -1, 1]]) % width
    neighbours = sparse.csc_array((weights.ravel(), (np.tile(own, 4), nodes.ravel())), (own.size, valid.size))
    among_gaps = sparse.identity(own.size, format="csc") - neighbours[:, rows * width + columns]
    values[rows, columns] = spsolve(among_gaps, neighbours @ np.where(valid, values, 0).ravel())


def _weights(nodes_deg: Array, periodic: bool) -> Array:
    """Of the neighbours before and after each node, in its second difference."""
    steps = np.diff(nodes_deg)
    closing = nodes_deg[0] + 360 - nodes_deg[-1] if periodic else steps.max()
    apart = np.array([np.append(closing, steps), np.append(steps, closing)])
    weights = 1 / (apart * apart.sum(axis=0))
    if not periodic:
        weights[:, 0] *= 0, _ONE_SIDED
        weights[:, -1] *= _ONE_SIDED, 0
    return weights
