"""A set of jobs, in which a job that would repeat another's work gives way to it."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from farbeam.pipeline.code_digest import code_digest
from farbeam.pipeline.planned_job import PlannedJob
from farbeam.readers.netcdf_file import MAX_BYTES
from farbeam.readers.text import file_error, require_file
from farbeam.storage.provenance import sha256
from farbeam.study.base import input_files
from farbeam.study.load import merged

# These place one job among its fellows, and would mislead in the record of a later stage.
_UNRECORDED = ("chunk", "aim", "nodes")


class Jobs:
    """Jobs in an order in which they can run, each under the path of its first output."""

    def __init__(self) -> None:
        self.by_path: dict[str, PlannedJob] = {}
        self._by_output: dict[str, PlannedJob] = {}
        self._by_work: dict[str, PlannedJob] = {}
        self._checksum = cache(_checksum)

    def add(
        self,
        stage: str,
        root: str,
        outputs: str | dict[str, str],
        settings: dict[str, Any],
        inputs: dict[str, list[str]] | None = None,
    ) -> PlannedJob:
        """Plan a job that writes under `root`, or return the one that does the same under another root.

        Users' files enter by checksum, so a job reruns when their content changes, whatever their date.
        """
        outputs, inputs = {"main": outputs} if isinstance(outputs, str) else outputs, inputs or {}
        plain = to_jsonable_python(settings)
        work = json.dumps([outputs, plain, inputs])
        if work not in self._by_work:
            record: dict[str, Any] = {}
            checksums = {str(path): self._checksum(path) for path in input_files(settings)}
            for source in {
                path: self._by_output[path] for paths in inputs.values() for path in paths
            }.values():
                checksums = source.checksums | checksums
                record = merged(record, source.record)
            record = merged(record, {key: value for key, value in plain.items() if key not in _UNRECORDED})
            paths = {name: f"{root}/{path}" for name, path in outputs.items()}
            job = PlannedJob(stage, plain, inputs, paths, record, checksums, code_digest(stage))
            self._by_work[work] = self.by_path[job.target] = job
            self._by_output |= dict.fromkeys(paths.values(), job)
        return self._by_work[work]

    def needed_for(self, paths: list[str]) -> list[PlannedJob]:
        """The jobs that lead to these files, in running order."""
        wanted = {self._by_output[path].target for path in paths}
        for job in reversed(self.by_path.values()):
            if job.target in wanted:
                wanted.update(self._by_output[path].target for path in job.input_paths)
        return [job for job in self.by_path.values() if job.target in wanted]


def _checksum(path: Path) -> str:
    require_file(path, MAX_BYTES)
    try:
        return sha256(path)
    except OSError as error:
        raise file_error(path, f"cannot be read ({error.strerror})") from None
