"""Running planned jobs in this process, one after another, without Snakemake."""

from collections.abc import Iterable
from importlib import import_module

from farbeam.pipeline.job import Job
from farbeam.pipeline.planned_job import PlannedJob


def run_jobs(jobs: Iterable[PlannedJob]) -> None:
    for planned in jobs:
        Job(**vars(planned)).execute(import_module(f"farbeam.stages.{planned.stage}").run)
