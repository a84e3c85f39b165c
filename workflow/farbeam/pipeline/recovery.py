"""Putting Snakemake's records of one study right, after a crash, a full disk or their loss."""

import json
from base64 import urlsafe_b64decode
from contextlib import suppress
from pathlib import Path

import netCDF4

from farbeam.pipeline.planned_job import PlannedJob
from farbeam.pipeline.study_plan import Plan
from farbeam.storage.atomic import write_error

_STATE = Path(".snakemake")


def mend(plan: Plan) -> None:
    """Call it only with the study's lock held, which proves that any other lock on its files is stale."""
    try:
        _clear_locks(plan.root)
        records = _records("metadata", plan.root)
        for output, marker in _records("incomplete", plan.root).items():
            Path(output).unlink(missing_ok=True)
            marker.unlink()
        _remove_outdated(plan, records)
        for job in plan.jobs.by_path.values():
            for output in job.outputs.values():
                if output in records and _is_whole(records[output]):
                    continue
                # Without a record, Snakemake would keep this file whatever settings made it.
                if not _made_by(output, job):
                    Path(output).unlink(missing_ok=True)
                if output in records:
                    records[output].unlink()
    except OSError as error:
        raise write_error(Path(error.filename or plan.root), error) from None


def _remove_outdated(plan: Plan, records: dict[str, Path]) -> None:
    """Tables and figures that an earlier form of the study made would pass for this one's.

    NetCDF files stay: they are dear, and say what made them. So do files that no job wrote.
    """
    planned = {output for job in plan.jobs.by_path.values() for output in job.outputs.values()}
    for output in records.keys() - planned:
        if not output.endswith(".nc"):
            Path(output).unlink(missing_ok=True)
            records[output].unlink()


def _clear_locks(root: str) -> None:
    for lock in _STATE.glob("locks/*.lock"):
        # Another study that ends just now removes its own.
        with suppress(FileNotFoundError):
            if any(line.startswith(f"{root}/".encode()) for line in lock.read_bytes().splitlines()):
                lock.unlink()


def _records(kind: str, root: str) -> dict[str, Path]:
    """By output. A record's name is its output's path in base 64, cut into @folders where it is long."""
    found = {}
    for record in (_STATE / kind).rglob("[!@]*"):
        with suppress(ValueError):
            name = "".join(record.relative_to(_STATE / kind).parts).replace("@", "")
            found[urlsafe_b64decode(name).decode()] = record
    return {
        output: record
        for output, record in found.items()
        if Path(output).is_relative_to(root) and ".." not in Path(output).parts
    }


def _is_whole(record: Path) -> bool:
    try:
        return "params" in json.loads(record.read_bytes())
    except (ValueError, TypeError):
        return False


def _made_by(output: str, job: PlannedJob) -> bool:
    """NetCDF files say what made them. Tables and figures are cheap to make again."""
    if not output.endswith(".nc") or not Path(output).exists():
        return False
    try:
        with netCDF4.Dataset(output) as stored:
            return (
                stored.code_digest == job.code_digest
                and json.loads(stored.settings) == job.record
                and json.loads(stored.stage_settings) == job.settings
                and json.loads(stored.input_checksums_sha256).items() >= job.checksums.items()
            )
    except (OSError, AttributeError, ValueError):
        return False
