"""All that decides one job's result."""

import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class PlannedJob:
    """It reaches the script as the rule's `job` parameter.

    `work` is a digest of the settings and the users' files, and `code` one of the code. Both cover every job
    before this one too, so a file's record alone tells whether it is current.
    """

    # The script's name, which is also that of the module of its settings class.
    stage: str
    settings_class: str
    settings: dict[str, Any]
    # The study's results folder, for a point of a sweep too.
    folder: str
    wildcards: dict[str, str]
    # For each of the rule's named inputs, its paths by label.
    inputs: dict[str, dict[str, str]]
    outputs: dict[str, str]
    # The `work` of each job that makes an input, by that job's first output.
    sources: dict[str, str]
    # The checksums of the users' files that the settings name.
    files: dict[str, str]
    work: str
    code: str

    @property
    def target(self) -> str:
        """The first output, which names the job."""
        return next(iter(self.outputs.values()))

    def as_json(self) -> str:
        return json.dumps(vars(self))
