"""Which of a study's files must be made again, judged by farbeam's own records and never by Snakemake's."""

import os
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

from farbeam.pipeline.plan import Plan
from farbeam.pipeline.planned_job import PlannedJob
from farbeam.pipeline.records import RECORDS, Record, described_output, metadata_digest, record_path
from farbeam.storage.atomic import write_error

NEW_CODE = "farbeam's code has changed"


def stale_files(plan: Plan, may_write: bool = False) -> dict[str, str]:
    """Each output of a job whose files are there but cannot be trusted, with the reason."""
    stale: dict[str, str] = {}
    for job in _jobs_with_files(plan):
        path = record_path(job.folder, job.target)
        record = Record.read(path)
        stamps = deepcopy(record and record.outputs)
        if reason := _fault(job, record):
            stale |= dict.fromkeys(job.outputs.values(), reason)
        elif record and may_write and record.outputs != stamps:
            # The files were copied or touched. The next run need not read them again.
            record.write(path)
    return stale


def remove_outdated(plan: Plan) -> None:
    """Tables and figures that an earlier form of the study made would pass for this one's.

    NetCDF files stay: they are dear, and say what made them. So does all that farbeam did not write.
    """
    for path in Path(plan.root, RECORDS).rglob("*.json"):
        record = None if path.name.endswith(".nc.json") else Record.read(path)
        for output in record.outputs if record else ():
            inside = Path(output).is_relative_to(plan.root) and ".." not in Path(output).parts
            if record and inside and not plan.job_for(output) and record.holds(output):
                try:
                    Path(output).unlink()
                except OSError as error:
                    raise write_error(Path(output), error) from None


def accept_as_current(plan: Plan) -> None:
    """What Snakemake's `--touch` asks for: take the files that are there for those of the study as it is."""
    for job in _jobs_with_files(plan):
        path = record_path(job.folder, job.target)
        if all(map(os.path.exists, job.outputs.values())):
            record = Record.read(path) or Record("", "", {}, [], "", job.settings, {}, job.files, [])
            record.work, record.code, record.metadata = job.work, job.code, metadata_digest(record.variables)
            for output in job.outputs.values():
                if not record.holds(output):
                    record.outputs[output] = described_output(Path(output))
            record.write(path)


def _fault(job: PlannedJob, record: Record | None) -> str | None:
    if record is None:
        return "there is no record of what made it"
    if record.work != job.work:
        return "a setting or an input file has changed"
    if not all(record.holds(path) for path in job.outputs.values() if Path(path).exists()):
        return "it is damaged or has been edited"
    if record.code != job.code or record.metadata != metadata_digest(record.variables):
        return NEW_CODE
    return None


def _jobs_with_files(plan: Plan) -> Iterator[PlannedJob]:
    seen = set()
    for folder, folders, names in os.walk(plan.root, followlinks=True):
        # A link may lead to another disk, but not back to a folder above it.
        folders[:] = [
            name
            for name in folders
            if not (folder == plan.root and name in ("logs", RECORDS))
            and not Path(folder).resolve().is_relative_to(Path(folder, name).resolve())
        ]
        for name in names:
            if (job := plan.job_for(f"{folder}/{name}")) and job.target not in seen:
                seen.add(job.target)
                yield job
