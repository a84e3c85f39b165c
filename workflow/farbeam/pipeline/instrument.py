"""The channels, as several stages rebuild them from a job."""

from farbeam.integrate.channel import Channel
from farbeam.pipeline.job import Job
from farbeam.storage.patterns import read_stored_pattern
from farbeam.storage.weights import load_weights
from farbeam.study.radiometer import Radiometer


def channels_of(job: Job, whole_sphere: bool = False) -> list[Channel]:
    patterns = {path.stem: read_stored_pattern(path) for path in job.paths("patterns")}
    channels = job.setting("radiometer", Radiometer).channels(patterns, whole_sphere)
    load_weights(channels, job.paths("weights"))
    return channels
