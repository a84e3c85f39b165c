"""The study's CSV tables, gathered from each scenario's statistics."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from farbeam.analysis.published import comparison
from farbeam.pipeline.job import Job
from farbeam.storage import netcdf
from farbeam.storage.tables import write_table


def run(job: Job) -> None:
    scenarios = job.settings["scenarios"]
    bias = gathered(job.paths("statistics"), scenarios, bias_rows)
    corrections = gathered(job.paths("corrections"), scenarios, correction_rows)
    write_table(bias, job.output("bias"))
    write_table(corrections, job.output("corrections"))
    if "comparison" in job.outputs:
        write_table(comparison(bias, corrections), job.output("comparison"))
    if "faraday_methods" in job.outputs:
        errors = gathered(job.paths("faraday_methods"), job.settings["method_scenarios"], _method_rows)
        write_table(errors, job.output("faraday_methods"))


def gathered(
    paths: list[Path], scenarios: list[str], rows_of: Callable[[xr.Dataset], pd.DataFrame]
) -> pd.DataFrame:
    tables = [rows_of(netcdf.read(path)) for path in paths]
    return pd.concat(tables, keys=scenarios, names=["scenario"]).reset_index()


def bias_rows(statistics: xr.Dataset) -> pd.DataFrame:
    return statistics.drop_dims("scan").to_dataframe(["pattern_case", "beam"])


def correction_rows(scores: xr.Dataset) -> pd.DataFrame:
    return scores.rename(correction="method").to_dataframe(["pattern_case", "beam", "method"])


def _method_rows(angles: xr.Dataset) -> pd.DataFrame:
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
