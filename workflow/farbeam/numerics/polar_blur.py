"""The part of a blur that reaches over a pole, and so onto the opposite meridian."""

from collections.abc import Callable

import numpy as np

from farbeam.numerics.arrays import Array

# In σ, as for the kernel of `gather`.
_REACH = 4.9
# A latitude so far past the pole that a blur there sees only the map's last row.
_PAST_THE_POLE_DEG = 175.0


def continue_over_poles(
    result: Array,
    read: Callable[[Array, Array, Array], Array],
    sigma_deg: float,
    share: Array,
    lat_deg: Array,
    lon_deg: Array,
) -> None:
    """Correct `result`, on (layer, point), for which `read` has held the map's last row beyond the pole.

    A read at the point's image across the pole supplies the missing part. Between them the two reads
    have then counted the last row once, on this side for the kernel's tail and on that for the rest.
    """
    near = np.flatnonzero(np.abs(lat_deg) > 90 - _REACH * sigma_deg)
    if not near.size:
        return
    from scipy.special import ndtr

    lat, lon, later = lat_deg[near], lon_deg[near], share[near] if share.size > 1 else share
    side, x = np.copysign(1, lat), (90 - np.abs(lat)) / sigma_deg
    odd = np.polynomial.hermite_e.hermeval(x, [0, -1 / 2, 0, 1 / 8, 0, -1 / 48, 0, 1 / 384])
    tail = ndtr(-x) + odd * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    own_edge, far_edge = (read(later, side * _PAST_THE_POLE_DEG, each) for each in (lon, lon + 180))
    result[:, near] += read(later, 180 * side - lat, lon + 180) - far_edge + tail * (far_edge - own_edge)
