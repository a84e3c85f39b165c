"""The paper's statistics: the retrieved minus the boresight angle, and the changes of I."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import xarray as xr

from farbeam.analysis.moments import Bins, Moments
from farbeam.antenna.stokes import wrapped_deg
from farbeam.numerics.arrays import Array

PER_BEAM = ("pattern_case", "beam")
_SCAN_BINS = 36


def bias_deg(block: xr.Dataset) -> Array:
    """Retrieved minus boresight angle, on (case, beam, time). A wrap of the angle is no bias."""
    return wrapped_deg(block["retrieved_angle"].values - block["faraday_angle"].values)


def labels(block: xr.Dataset) -> dict[str, Array]:
    return {name: block[name].values for name in PER_BEAM}


def bias_statistics(blocks: Iterable[xr.Dataset]) -> xr.Dataset:
    moments: dict[str, Moments] = defaultdict(Moments)
    by_scan: list[Bins] = []
    for block in blocks:
        bias = bias_deg(block)
        for name, values in {
            "bias": bias,
            "i": block["ta_v"].values + block["ta_h"].values,
            "i_boresight": block["tb_v"].values + block["tb_h"].values,
            "i_faraday": block["ta_i_faraday"].values,
            "faraday": block["faraday_angle"].values,
            "beyond_45": np.abs(block["faraday_angle"].values) > 45,
            "ambiguous": block["angle_ambiguous"].values,
        }.items():
            moments[name].add(np.broadcast_to(values, bias.shape))
        by_scan = by_scan or [Bins(*bias.shape[:2], _SCAN_BINS) for _ in range(2)]
        case, beam, _ = np.ix_(*map(range, bias.shape))
        scan = np.round(block["scan_angle"].values * _SCAN_BINS / 360).astype(int) % _SCAN_BINS
        for power, bins in enumerate(by_scan, start=1):
            bins.add((case, beam, scan), bias**power)
    columns = {
        "mean_bias_deg": moments["bias"].mean,
        "std_bias_deg": moments["bias"].std,
        "i_mean_k": moments["i"].mean,
        "i_boresight_k": moments["i_boresight"].mean,
        "i_faraday_pp_k": moments["i_faraday"].peak_to_peak,
        "i_pp_k": moments["i"].peak_to_peak,
        "faraday_pp_deg": moments["faraday"].peak_to_peak,
        "beyond_45_share": moments["beyond_45"].mean,
        "ambiguous_share": moments["ambiguous"].mean,
    }
    mean, mean_square = (bins.mean for bins in by_scan)
    return xr.Dataset(
        {name: (PER_BEAM, values) for name, values in columns.items()}
        | {
            "scan_mean_bias_deg": ((*PER_BEAM, "scan"), mean),
            "scan_std_bias_deg": ((*PER_BEAM, "scan"), np.sqrt(np.maximum(mean_square - mean**2, 0))),
        },
        coords=labels(block) | {"scan": np.arange(_SCAN_BINS) * 360 / _SCAN_BINS},
    )
