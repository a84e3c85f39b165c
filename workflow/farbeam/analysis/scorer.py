"""What a corrected measurement gets wrong at the boresight, sample by sample."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from farbeam.antenna.stokes import retrieved_angle_deg, to_iquv, wrapped_deg
from farbeam.correction.retrieval import SALINITY_RANGE_PSU, SalinityInverter, turned_back_k
from farbeam.numerics.arrays import Array, Real
from farbeam.scene.surface import Permittivity


@dataclass(frozen=True, eq=False)
class Correction:
    """A matrix on (case, beam, out, in) for [I, Q, T3, T4], then an angle on (case, beam, 1) to take off."""

    matrix: Array | None = None
    offset_deg: Real = 0.0


class Scorer:
    """Holds the truth for one block of antenna temperatures. Arrays are on (case, beam, time)."""

    def __init__(
        self, block: xr.Dataset, permittivity: Permittivity, frequency_ghz: float, min_cosine: float
    ) -> None:
        self.stokes_k = np.stack([block[name].values for name in ("ta_v", "ta_h", "ta_3", "ta_4")])
        self._truth = {name: block[name].values for name in ("faraday_angle", "vtec", "sss", "tb_v", "tb_h")}
        self._inverter = SalinityInverter(
            permittivity, frequency_ghz, block["sst"].values.ravel(), block["incidence"].values.ravel()
        )
        self._field_usable = np.abs(block["field_cosine"].values) >= min_cosine
        self._deg_per_tecu = np.where(self._field_usable, block["faraday_per_tecu"].values, 1.0)

    def errors(self, stokes_k: Array, correction: Correction) -> dict[str, Array]:
        """Retrieved minus true values, and flags that say where they count."""
        measured_k = to_iquv(stokes_k)
        if correction.matrix is not None:
            measured_k = np.einsum("cbij,jcbt->icbt", correction.matrix, measured_k)
        i_k, q_k, t3_k, _ = measured_k
        angle_deg = wrapped_deg(retrieved_angle_deg(q_k, t3_k) - correction.offset_deg)
        angle_error_deg = angle_deg - self._truth["faraday_angle"]
        sss_psu = self._truth["sss"]
        v_and_h_k = turned_back_k(i_k, q_k, t3_k, angle_deg).swapaxes(0, 1)
        from_i, from_v_and_h = (
            np.stack([invert(case.reshape(*case.shape[:-2], -1), sss_psu.ravel()) for case in cases]).reshape(
                i_k.shape
            )
            for invert, cases in ((self._inverter.from_i, i_k), (self._inverter.from_v_and_h, v_and_h_k))
        )
        return {
            "angle": wrapped_deg(angle_error_deg),
            "i": i_k - self._truth["tb_v"] - self._truth["tb_h"],
            "salinity": from_i - sss_psu,
            "salinity_vh": from_v_and_h - sss_psu,
            "vtec": angle_deg / self._deg_per_tecu - self._truth["vtec"],
            # A wrapped angle still turns Tv and Th back, but says nothing of the content.
            "vtec_usable": self._field_usable & (np.abs(angle_error_deg) <= 90),
            "salinity_usable": (SALINITY_RANGE_PSU[0] < sss_psu) & (sss_psu < SALINITY_RANGE_PSU[1]),
            "salinity_clipped": np.isin(from_i, SALINITY_RANGE_PSU)
            | np.isin(from_v_and_h, SALINITY_RANGE_PSU),
        }
