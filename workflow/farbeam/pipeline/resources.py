"""What a job is likely to cost. The rates are those of docs/performance.md, rounded up."""

from math import ceil

from farbeam.pipeline.jobs import Jobs
from farbeam.pipeline.planned_job import PlannedJob

_START_S = 1.0
_FIXED_S = {
    "pattern": 2.0,
    "weights": 1.0,
    "faraday": 2.0,
    "apc": 2.0,
    "faraday_methods": 3.0,
    "figures": 10.0,
}
_NODE_ANGLES_S = 4e-4
_PATH_FACTOR = 40
_IRI_DAY_S = 2.0
# For one beam at one time.
_FOOTPRINT_S = {"smooth": 1e-4, "textured": 5e-3, "coast": 6e-3, "direct": 3e-2}
_READING_S = {"merge": 1e-6, "statistics": 2e-6, "maps": 2e-6, "corrections": 2e-5}
# A cluster's slowest node, and a beam much narrower than Aquarius's, must still finish.
_SAFETY_FACTOR = 10


def expected_s(job: PlannedJob, jobs: Jobs) -> float:
    """Seconds of one core."""
    seconds = _START_S + _FIXED_S.get(job.stage, 0.0)
    record = job.record
    if job.stage in _READING_S:
        footprints = (
            record["timeline"]["count"] * len(record["beams"]) * len(record["radiometer"]["pattern_cases"])
        )
        return seconds + footprints * _READING_S[job.stage]
    if job.stage not in ("faraday", "footprints"):
        return seconds
    samples, rotation = job.samples, record["rotation"]
    slowing = _PATH_FACTOR if rotation["method"] == "path" else 1
    if job.stage == "faraday":
        days = samples * min(record["timeline"]["step_s"], 7200) / 86400
        seconds += days * _IRI_DAY_S * (rotation["ionosphere"]["model"] == "iri")
        return seconds + samples * _NODE_ANGLES_S * slowing * job.settings["nodes"]
    kind = "direct" if record["integrator"] == "direct" else "smooth"
    on_every_ray = not jobs.by_path[job.inputs["faraday"][0]].settings["nodes"]
    return seconds + samples * len(record["beams"]) * _FOOTPRINT_S[kind] * (slowing if on_every_ray else 1)


def runtime_min(job: PlannedJob, jobs: Jobs) -> int:
    return max(10, ceil(_SAFETY_FACTOR * expected_s(job, jobs) / 60))


def memory_mb(job: PlannedJob) -> int:
    return 750 if job.stage in ("merge", "statistics", "tables", "sweep") else 1500
