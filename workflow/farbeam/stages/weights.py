"""Stage 3, continued: one beam's pattern, resampled for the fast integrator."""

from farbeam.pipeline.job import Job
from farbeam.storage.patterns import read_stored_pattern
from farbeam.storage.weights import weights_dataset
from farbeam.study.radiometer import Radiometer


def run(job: Job) -> None:
    radiometer = job.setting("radiometer", Radiometer)
    (channel,) = radiometer.channels(
        dict.fromkeys(radiometer.beams, read_stored_pattern(job.path("patterns")))
    )
    job.write(weights_dataset(channel, job.settings["method"]), "Resampled pattern")
