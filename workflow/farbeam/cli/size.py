"""The size of a run, from its plan."""

from dataclasses import dataclass

from farbeam.integrate.disk import faraday_grid
from farbeam.pipeline.planned_job import PlannedJob
from farbeam.pipeline.resources import expected_s
from farbeam.pipeline.study_plan import Plan

# Sizes of the paper's files, in bytes.
_FILE = 50e3
_FIXED = {"pattern": 2e6, "maps": 2e6}
# The report holds each figure once more.
_FIGURE_FILE = 2 * 85e3
_PER_BEAM_SAMPLE = {"orbit": 135, "faraday": 35, "footprints": 90}
_PER_CASE_SAMPLE = 60
_PER_NODE_SAMPLE = 4


@dataclass(frozen=True)
class RunSize:
    """All points of a sweep count. A footprint is one beam at one time, whatever the pattern cases."""

    samples: int
    footprints: int
    jobs: int
    disk_bytes: float
    core_s: float


def run_size(plan: Plan) -> RunSize:
    jobs = plan.jobs.needed_for([plan.report])
    samples = sum(job.samples for job in jobs if job.stage == "footprints")
    return RunSize(
        samples=samples,
        footprints=samples * len(plan.study.instrument.beams),
        jobs=len(jobs),
        disk_bytes=sum(_FILE + _disk_bytes(job) for job in jobs),
        core_s=sum(expected_s(job, plan.jobs) for job in jobs),
    )


def _disk_bytes(job: PlannedJob) -> float:
    record = job.record
    if job.stage == "figures":
        return _FIGURE_FILE * len(job.outputs)
    if job.stage == "weights":
        return 1e6 * len(record["radiometer"]["pattern_cases"])
    if job.stage not in _PER_BEAM_SAMPLE:
        return _FIXED.get(job.stage, 0.0)
    per_sample = len(record["beams"]) * _PER_BEAM_SAMPLE[job.stage]
    if job.stage == "faraday" and job.settings["nodes"]:
        per_sample += _PER_NODE_SAMPLE * faraday_grid(record["rotation"]["frequency_ghz"]).size
    if job.stage == "footprints":
        # Twice, since the merged file repeats its chunks.
        per_sample = 2 * (
            per_sample + len(record["beams"]) * len(record["radiometer"]["pattern_cases"]) * _PER_CASE_SAMPLE
        )
    return job.samples * per_sample
