"""All that decides one job's result."""

import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class PlannedJob:
    """`settings` are the stage's own keys; `record` and `checksums` cover every stage before it too."""

    stage: str
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    outputs: dict[str, str]
    record: dict[str, Any]
    checksums: dict[str, str]
    code_digest: str

    @property
    def target(self) -> str:
        """The first output, which names the job."""
        return next(iter(self.outputs.values()))

    @property
    def input_paths(self) -> list[str]:
        return [path for paths in self.inputs.values() for path in paths]

    @property
    def samples(self) -> int:
        """Of a job that works on one chunk."""
        first, stop = self.settings["chunk"]
        return int(stop - first)

    def as_json(self) -> str:
        return json.dumps(vars(self))
