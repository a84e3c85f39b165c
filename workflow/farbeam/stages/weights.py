"""Stage 3, continued: one beam's pattern resampled into weights on the disk's nodes."""

from farbeam.errors import warn
from farbeam.pipeline.instrument import antennas_of, layout_of
from farbeam.pipeline.job import Job
from farbeam.storage.weights import weights_dataset


def run(job: Job) -> None:
    (antenna,), (name,) = antennas_of(job), job.settings["beams"]
    weights = layout_of(job).weights(antenna, job.settings["scene"])
    if weights is None:
        warn(f"Beam {name} moves too far over the disk for fast weights, so it is integrated directly.")
    job.write(
        weights_dataset(weights, job.settings["pattern_cases"]), "Pattern resampled on the visible disk"
    )
