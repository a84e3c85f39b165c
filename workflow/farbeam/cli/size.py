"""The size of a run, from its plan."""

from dataclasses import dataclass

from farbeam.pipeline.plan import Plan
from farbeam.pipeline.resources import RUN_START_S, disk_bytes, expected_s, samples


@dataclass(frozen=True)
class RunSize:
    """All points of a sweep count. A footprint is one beam at one time, whatever the pattern cases."""

    samples: int
    footprints: int
    jobs: int
    disk_bytes: float
    core_s: float


def run_size(plan: Plan) -> RunSize:
    jobs = plan.jobs()
    count = sum(samples(job) for job in jobs if job.stage == "footprints")
    return RunSize(
        samples=count,
        footprints=count * len(plan.study.instrument.beams),
        # Snakemake counts the rule `all` too.
        jobs=len(jobs) + 1,
        disk_bytes=sum(disk_bytes(plan, job) for job in jobs),
        core_s=RUN_START_S + sum(expected_s(plan, job) for job in jobs),
    )
