"""Running planned jobs in this process, one after another, without Snakemake."""

from collections.abc import Iterable
from importlib import import_module

from farbeam.plan.planned_job import PlannedJob
from farbeam.stages.job import Job


def run_jobs(jobs: Iterable[PlannedJob]) -> None:
    for planned in jobs:
        Job(**vars(planned)).execute(import_module(f"farbeam.stages.{planned.stage}").run)
