"""Stage 4, continued: a scenario's chunks joined into one file."""

from farbeam.pipeline.job import Job
from farbeam.storage import netcdf


def run(job: Job) -> None:
    attributes = job.attributes("Antenna temperatures")
    netcdf.join_in_time(job.paths("chunks"), job.output(), job.settings["timeline"]["count"], attributes)
