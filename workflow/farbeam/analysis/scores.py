"""The columns of corrections.csv, for one method."""

from collections import defaultdict

import numpy as np

from farbeam.analysis.moments import Moments
from farbeam.analysis.scorer import Correction, Scorer
from farbeam.numerics.arrays import Array

_UNITS = {"angle": "deg", "i": "k", "salinity": "psu", "salinity_vh": "psu", "vtec": "tecu"}
_SALINITIES = ("salinity", "salinity_vh")


class Scores:
    """Errors pooled over `corrections`, which are one method's equally likely outcomes."""

    def __init__(self, corrections: list[Correction], average_samples: int | None) -> None:
        self._corrections = corrections
        self._average_samples = average_samples
        self._moments: dict[str, Moments] = defaultdict(Moments)

    def add(self, scorer: Scorer, scored: Array, true_vtec_tecu: Array, noise_k: Array | None) -> None:
        angle_errors = []
        for correction in self._corrections:
            errors = scorer.errors(scorer.stokes_k, correction)
            keep = dict.fromkeys(_UNITS, scored) | {"vtec": scored & errors["vtec_usable"]}
            keep |= dict.fromkeys(_SALINITIES, scored & errors["salinity_usable"])
            for name in _UNITS:
                self._moments[name].add(errors[name], keep[name])
            self._moments["true_vtec"].add(true_vtec_tecu, keep["vtec"])
            self._moments["masked"].add(~errors["vtec_usable"], scored)
            self._moments["clipped"].add(errors["salinity_clipped"] & errors["salinity_usable"], scored)
            angle_errors.append(errors["angle"])
            if noise_k is not None:
                noisy = scorer.errors(scorer.stokes_k + noise_k, correction)
                keep["vtec"] = keep["vtec"] & noisy["vtec_usable"]
                # An answer that rests on a bound does not move with the noise.
                keep |= dict.fromkeys(_SALINITIES, keep["salinity"] & ~errors["salinity_clipped"])
                for name in _UNITS:
                    self._add_noise(name, noisy[name] - errors[name], keep[name])
        self._moments["scored"].add(scored)
        self._moments["off_centre"].add(np.abs(np.mean(angle_errors, axis=0)), scored)

    def columns(self, salinity_goal_psu: float) -> dict[str, Array]:
        moments = self._moments
        angle, salinity, off_centre = moments["angle"], moments["salinity"], moments["off_centre"]
        best_deg = worst_deg = angle.rms
        if len(self._corrections) > 1:
            # A site whose bias is d from the mean leaves an rms of √(σ² + d²).
            best_deg, worst_deg = (
                np.hypot(off_centre.rms, np.where(off_centre.count, d, 0))
                for d in (off_centre.low, off_centre.high)
            )
        noise = {
            f"{name}_noise_{unit}": moments[f"{name}_noise"].rms
            if self._average_samples
            else np.zeros_like(angle.rms)
            for name, unit in _UNITS.items()
        }
        return {
            "angle_mean_deg": angle.mean,
            "angle_rms_deg": angle.rms,
            "i_rms_k": moments["i"].rms,
            "salinity_rms_psu": salinity.rms,
            "vtec_rms_tecu": moments["vtec"].rms,
            "salinity_vh_rms_psu": moments["salinity_vh"].rms,
            "salinity_mean_psu": salinity.mean,
            "salinity_std_psu": salinity.std,
            "salinity_over_goal": salinity.rms / salinity_goal_psu,
            "angle_rms_best_site_deg": best_deg,
            "angle_rms_worst_site_deg": worst_deg,
            "vtec_mean_tecu": moments["true_vtec"].mean,
            "vtec_masked_share": moments["masked"].mean,
            "salinity_clipped_share": moments["clipped"].mean,
            "scored_share": moments["scored"].mean,
        } | noise

    def _add_noise(self, name: str, change: Array, keep: Array) -> None:
        """Average over whole windows in which every sample counts."""
        size = self._average_samples or 1
        whole = change.shape[-1] // size
        change, keep = (
            each[..., : whole * size].reshape(*change.shape[:-1], whole, size) for each in (change, keep)
        )
        self._moments[f"{name}_noise"].add(change.mean(axis=-1), keep.all(axis=-1))
