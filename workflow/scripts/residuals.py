"""Measured minus simulated antenna temperatures, for one table of observations."""

from farbeam.analysis.residuals import residuals
from farbeam.pipeline.job import Job
from farbeam.stages.residuals import ResidualsStage
from farbeam.storage import netcdf


def run(job: Job[ResidualsStage]) -> None:
    settings = job.settings
    simulated = (
        block.sel(pattern_case=settings.pattern_case)
        for block in netcdf.read_blocks(job.path("temperatures"))
    )
    dataset = residuals(simulated, settings.observations, settings.flight, settings.max_land_share)
    job.write(dataset, "Measured minus simulated antenna temperatures", may_have_gaps=True)
