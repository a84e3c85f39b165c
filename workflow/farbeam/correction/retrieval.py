"""From a measured Stokes vector to salinity."""

import numpy as np
from numpy.polynomial import chebyshev

from farbeam.numerics.arrays import Array
from farbeam.numerics.interpolation import chebyshev_nodes
from farbeam.scene.surface import Permittivity, flat_surface_tb_k

# Below this range brightness no longer falls steadily with salinity in cold water.
SALINITY_RANGE_PSU = (5.0, 45.0)
_MIDDLE_PSU, _HALF_RANGE_PSU = np.mean(SALINITY_RANGE_PSU), np.ptp(SALINITY_RANGE_PSU) / 2
_TERMS = 13
_MAX_STEPS = 40


def turned_back_k(i_k: Array, q_k: Array, t3_k: Array, angle_deg: Array) -> Array:
    """Tv and Th, on the first axis, with a rotation by `angle_deg` undone."""
    double_rad = 2 * np.radians(angle_deg)
    surface_q_k = q_k * np.cos(double_rad) + t3_k * np.sin(double_rad)
    return np.stack([i_k + surface_q_k, i_k - surface_q_k]) / 2


class SalinityInverter:
    """Inverts the flat-sea model at known temperature and incidence, which are on one axis of samples.

    The model is held as a polynomial in salinity for each sample, so that many inversions share its cost.
    Answers stop at the ends of SALINITY_RANGE_PSU.
    """

    def __init__(
        self, permittivity: Permittivity, frequency_ghz: float, sst_c: Array, incidence_deg: Array
    ) -> None:
        nodes = chebyshev_nodes(-1, 1, _TERMS)
        sea_water = permittivity(frequency_ghz, sst_c, _MIDDLE_PSU + _HALF_RANGE_PSU * nodes[:, None])
        tb_k = flat_surface_tb_k(sea_water, sst_c, np.cos(np.radians(incidence_deg)))
        self._series = np.einsum("kn,pns->kps", np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1)), tb_k)

    def from_i(self, i_k: Array, first_guess_psu: Array) -> Array:
        """The paper's first strategy: I alone, which Faraday rotation leaves as it is."""
        return _solve(self._series.sum(axis=1, keepdims=True), i_k[None], first_guess_psu)

    def from_v_and_h(self, tb_k: Array, first_guess_psu: Array) -> Array:
        """The second: least squares on Tv and Th."""
        return _solve(self._series, tb_k, first_guess_psu)


def _solve(series: Array, measured_k: Array, first_guess_psu: Array) -> Array:
    """Gauss-Newton steps. `series` is on (term, channel, sample) and `measured_k` on (channel, sample)."""
    slope_series = chebyshev.chebder(series)
    x = np.clip((first_guess_psu - _MIDDLE_PSU) / _HALF_RANGE_PSU, -1, 1)
    for _ in range(_MAX_STEPS):
        misfit_k = measured_k - chebyshev.chebval(x, series, tensor=False)
        slope_k = chebyshev.chebval(x, slope_series, tensor=False)
        step = (misfit_k * slope_k).sum(axis=0) / (slope_k * slope_k).sum(axis=0)
        previous, x = x, np.clip(x + np.clip(step, -0.5, 0.5), -1, 1)
        if np.abs(x - previous).max(initial=0) < 1e-5:
            break
    return _MIDDLE_PSU + _HALF_RANGE_PSU * x
