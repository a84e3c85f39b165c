"""Means on a latitude-longitude grid and a latitude-time grid, with passes, and a scanner's looks, apart."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from farbeam.analysis.bias import OF_THE_BIAS, bias_deg, labels
from farbeam.analysis.moments import Bins
from farbeam.analysis.sample_groups import LOOKS, PASSES, looks, scans
from farbeam.numerics.arrays import Array

# A little wider than the gap between Aquarius's tracks, so that one cycle fills the map.
_CELL_DEG = 4
_LATITUDES = np.arange(-90 + _CELL_DEG / 2, 90, _CELL_DEG)
_LONGITUDES = np.arange(-180 + _CELL_DEG / 2, 180, _CELL_DEG)
_MAX_TIME_CELLS = 400
FOR_MAPS = (*OF_THE_BIAS, "lat", "lon")


def time_cell(span: tuple[np.datetime64, np.datetime64]) -> np.timedelta64:
    """Three hours hold a whole orbit. Longer runs get whole days, which hold every longitude."""
    hours = (span[1] - span[0]) / np.timedelta64(1, "h") / _MAX_TIME_CELLS
    return np.timedelta64(3 if hours <= 3 else 24 * int(np.ceil(hours / 24)), "h").astype("timedelta64[us]")


def binned_means(blocks: Iterable[xr.Dataset], span: tuple[np.datetime64, np.datetime64]) -> xr.Dataset:
    step = time_cell(span)
    times = span[0] + step * np.arange((span[1] - span[0]) // step + 1) + step / 2
    grids = {
        "map": {"latitude": _LATITUDES.size, "longitude": _LONGITUDES.size},
        "zonal": {"time": times.size, "latitude": _LATITUDES.size},
    }
    bins: dict[tuple[str, str], Bins] = {}
    scanning = None
    for block in blocks:
        scanning = scans(block) if scanning is None else scanning
        # A boresight off the Earth has no place, and no values either.
        lat_deg, lon_deg = (np.nan_to_num(block[name].values) for name in ("lat", "lon"))
        row = _cell(lat_deg + 90).clip(max=_LATITUDES.size - 1)
        places: dict[str, tuple[Array, ...]] = {
            "map": (row, _cell(lon_deg + 180) % _LONGITUDES.size),
            "zonal": ((block["time"].values - span[0]) // step, row),
        }
        if scanning:
            grids["look_map"] = {"look": len(LOOKS)} | grids["map"]
            grids["look_zonal"] = {"look": len(LOOKS)} | grids["zonal"]
            places |= {f"look_{grid}": (looks(block, True), *cells) for grid, cells in places.items()}
        fields = {
            "faraday_angle": block["faraday_angle"].values,
            "bias": bias_deg(block),
            "i_faraday": np.where(block["on_earth"].values, block["ta_i_faraday"].values, np.nan),
        }
        orbit_pass = np.where(block["ascending"].values, 0, 1)
        for name, values in fields.items():
            *leading, _ = np.ix_(*map(range, values.shape))
            for grid, sizes in grids.items():
                if (grid, name) not in bins:
                    bins[grid, name] = Bins(*values.shape[:-1], 2, *sizes.values())
                bins[grid, name].add((*leading, orbit_pass, *places[grid]), values)
    variables = {}
    for (grid, name), each in bins.items():
        dims = ("pattern_case", "beam", "orbit_pass", *grids[grid])[-each.count.ndim :]
        stem, ending = grid.removeprefix("look_"), "_by_look" * grid.startswith("look_")
        variables[f"{stem}_{name}{ending}"] = (dims, each.mean)
        variables.setdefault(f"{stem}_count{ending}", (dims, each.count))
    axes = {
        "orbit_pass": list(PASSES),
        "latitude": _LATITUDES,
        "longitude": _LONGITUDES,
        "time": times,
    }
    return xr.Dataset(variables, coords=labels(block) | axes | ({"look": list(LOOKS)} if scanning else {}))


def _cell(from_edge_deg: Array) -> Array:
    return (from_edge_deg // _CELL_DEG).astype(int)
