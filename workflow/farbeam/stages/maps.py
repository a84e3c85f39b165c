"""Stage 5, for runs of a day or more: maps and latitude-time sections."""

from farbeam.analysis.maps import binned_means
from farbeam.pipeline.job import Job
from farbeam.storage import netcdf
from farbeam.study.sampling import Timeline


def run(job: Job) -> None:
    means = binned_means(netcdf.read_blocks(job.path("temperatures")), job.setting("timeline", Timeline).span)
    job.write(means, "Maps and latitude-time sections", may_have_gaps=True)
