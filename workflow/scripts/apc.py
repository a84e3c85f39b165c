"""Fit each beam's antenna pattern correction, and export it."""

import numpy as np
import xarray as xr

from farbeam.correction.apc import in_smap_convention, train
from farbeam.pipeline.instrument import channels_of
from farbeam.pipeline.job import Job
from farbeam.scene.permittivity import MODELS
from farbeam.stages.apc import ApcStage
from farbeam.storage.tables import write_table

_STOKES = ["I", "Q", "T3", "T4"]
_DIMS = ("beam", "pattern_case", "stokes_out", "stokes_in")
_CONVENTIONS = {
    "farbeam": "[I, Q, T3, T4] at the top of the ionosphere on the boresight = matrix times the antenna's. "
    "I = Tv + Th, Q = Tv - Th. T3 and T4 are in the antenna's frame: atan2(T3, Q) / 2 is the Faraday angle, "
    "positive at high northern latitudes.",
    "smap": "As apc_matrix, with T3 and T4 of the opposite sign on both sides.",
}


def run(job: Job[ApcStage]) -> None:
    settings = job.settings
    permittivity = MODELS[settings.permittivity].permittivity
    orbit = settings.survey.track()
    channels = channels_of(job, settings.radiometer, settings.normalise == "sphere")
    fits = train(channels, orbit, permittivity, settings.apc_sst_range_c, settings.apc_seed)
    matrix, residual_k, condition = (
        np.array([[getattr(fit, name) for fit in beam] for beam in fits])
        for name in ("matrix", "residual_k", "condition")
    )
    dataset = xr.Dataset(
        {
            "apc_matrix": (_DIMS, matrix, {"comment": _CONVENTIONS["farbeam"]}),
            "apc_matrix_smap": (_DIMS, in_smap_convention(matrix), {"comment": _CONVENTIONS["smap"]}),
            "apc_residual": (_DIMS[:3], residual_k),
            "apc_condition": (_DIMS[:2], condition),
        },
        coords=dict(
            zip(
                _DIMS,
                ([each.name for each in channels], list(channels[0].antenna.cases), _STOKES, _STOKES),
                strict=True,
            )
        ),
    ).transpose("pattern_case", ...)
    job.write(dataset, "Antenna pattern correction")
    both = dataset[["apc_matrix", "apc_matrix_smap"]].to_dataarray("convention")
    rows = both.assign_coords(convention=list(_CONVENTIONS)).to_dataset("stokes_in")
    table = rows.to_dataframe(["convention", "pattern_case", "beam", "stokes_out"]).add_prefix("from_")
    write_table(table.reset_index(), job.output("table"))
