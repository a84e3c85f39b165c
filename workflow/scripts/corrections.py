"""Score each correction on one scenario, against the truth at the boresight."""

import zlib
from functools import partial

import numpy as np
import xarray as xr

from farbeam.analysis import reference_site
from farbeam.analysis.bias import PER_BEAM, labels
from farbeam.analysis.scorer import Correction, Scorer
from farbeam.analysis.scores import Scores
from farbeam.correction.retrieval import SALINITY_RANGE_PSU
from farbeam.errors import warn
from farbeam.pipeline.job import Job, log
from farbeam.scene.permittivity import MODELS
from farbeam.stages.corrections import CorrectionsStage
from farbeam.storage import netcdf

# T3 and T4 are each the difference of two channels like Tv and Th.
_NOISE_SCALE = np.sqrt([1, 1, 2, 2])[:, None, None, None]


def run(job: Job[CorrectionsStage]) -> None:
    options = job.settings.corrections
    scenario, noise = job.settings.scenario, options.noise
    average_samples = noise.average_samples if noise else None
    read_blocks = partial(netcdf.read_blocks, job.path("temperatures"), average_samples or 1)
    if site := options.reference_site:
        offsets_deg = [
            reference_site.offset_at_site_deg(read_blocks(), options.max_land_share, site, scenario)
        ]
    else:
        offsets_deg = reference_site.offsets_over_all_sites_deg(read_blocks(), options.max_land_share)
    order = labels(netcdf.read(job.path("temperatures"), slice(1)))
    methods = {
        "none": [Correction()],
        "reference_site": [Correction(offset_deg=each[..., None]) for each in offsets_deg],
    } | {
        name: [Correction(netcdf.read(job.path(name))["apc_matrix"].sel(order).values)]
        for name in ("apc", "apc_nominal")
        if job.paths(name)
    }
    scores = {name: Scores(corrections, average_samples) for name, corrections in methods.items()}
    permittivity = MODELS[job.settings.permittivity].permittivity
    random = np.random.default_rng([noise.seed if noise else 0, zlib.crc32(scenario.encode())])
    for block in read_blocks():
        scorer = Scorer(block, permittivity, job.settings.frequency_ghz, options.min_field_cosine)
        noise_k = (
            noise.nedt_k * _NOISE_SCALE * random.standard_normal(scorer.stokes_k.shape) if noise else None
        )
        scored = reference_site.open_sea(block, options.max_land_share)
        for each in scores.values():
            each.add(scorer, scored, block["vtec"].values, noise_k)
        log.info("scored up to %s", block["time"].values[-1])
    columns = [each.columns(options.salinity_goal_psu) for each in scores.values()]
    dataset = xr.Dataset(
        {
            name: ((*PER_BEAM, "correction"), np.stack([each[name] for each in columns], axis=-1))
            for name in columns[0]
        },
        coords=labels(block) | {"correction": list(scores)},
    )
    _explain_gaps(dataset, scenario)
    job.write(dataset, "Errors that each correction leaves", may_have_gaps=True)


def _explain_gaps(scores: xr.Dataset, scenario: str) -> None:
    low_psu, high_psu = SALINITY_RANGE_PSU
    for affected, cause in (
        (scores["scored_share"] == 0, "no sample is over open sea, so the scores are empty"),
        (scores["vtec_masked_share"] == 1, "VTEC is masked in every sample, so its scores are empty"),
        (
            scores["salinity_rms_psu"].isnull() & (scores["scored_share"] > 0),
            f"the true salinity is never between {low_psu:g} and {high_psu:g} psu, so its scores are empty",
        ),
        (
            (scores["vtec_noise_tecu"].isnull() & scores["vtec_rms_tecu"].notnull())
            | (scores["salinity_noise_psu"].isnull() & scores["salinity_rms_psu"].notnull()),
            "no run of `average_samples` samples is free of masks, so some noise scores are empty",
        ),
        (
            scores["salinity_clipped_share"] > 0,
            f"some salinities stop at {low_psu:g} or {high_psu:g} psu, so those errors are lower bounds",
        ),
    ):
        if beams := list(scores["beam"].values[affected.any(["pattern_case", "correction"]).values]):
            warn(f"In scenario {scenario}, for beam {', '.join(beams)}, {cause}.")
