"""Each scenario's stored statistics as rows of the study's tables."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from farbeam.storage import netcdf


def gathered(by_scenario: Mapping[str, Path], rows_of: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
    tables = {scenario: rows_of(netcdf.read(path)) for scenario, path in by_scenario.items()}
    return pd.concat(tables, names=["scenario"]).reset_index()


def bias_rows(statistics: xr.Dataset) -> pd.DataFrame:
    return statistics.drop_dims("scan").to_dataframe(["pattern_case", "beam"])


def correction_rows(scores: xr.Dataset) -> pd.DataFrame:
    return scores.rename(correction="method").to_dataframe(["pattern_case", "beam", "method"])


def method_rows(angles: xr.Dataset) -> pd.DataFrame:
    path_deg = angles["faraday_angle"].sel(faraday_method="path", drop=True)
    error_deg = angles["faraday_angle"].drop_sel(faraday_method="path") - path_deg
    rms_deg = np.sqrt((error_deg**2).mean("time"))
    columns = {
        "error_mean_deg": error_deg.mean("time"),
        "error_rms_deg": rms_deg,
        "error_max_deg": abs(error_deg).max("time"),
        "error_rms_percent": 100 * rms_deg / np.sqrt((path_deg**2).mean("time")),
    }
    return xr.Dataset(columns).rename(faraday_method="method").to_dataframe(["beam", "method"])
