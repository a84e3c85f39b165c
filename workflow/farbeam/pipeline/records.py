"""What each job leaves in records/: what made its files, and their checksums. Reruns rest on these."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from farbeam.pipeline.code_digest import digest
from farbeam.storage.atomic import atomic_path
from farbeam.storage.provenance import sha256
from farbeam.storage.variables import ATTRIBUTES

RECORDS = "records"


@dataclass
class Record:
    """`work` and `code` are the planned job's. The last four hold what later files inherit."""

    work: str
    code: str
    # By path: the checksum, and the `stamp` that the file had when that was taken.
    outputs: dict[str, dict[str, Any]]
    variables: list[str]
    metadata: str
    settings: dict[str, Any]
    stages: dict[str, Any]
    checksums: dict[str, str]
    warnings: list[str]

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None if it is missing or damaged."""
        try:
            stored = json.loads(path.read_bytes())
            return cls(**stored["record"]) if stored["digest"] == digest(stored["record"]) else None
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            return None

    def write(self, path: Path) -> None:
        with atomic_path(path) as partial:
            partial.write_text(json.dumps({"record": vars(self), "digest": digest(vars(self))}))

    def holds(self, output: str) -> bool:
        """Whether the file is still the one that was written. It is read only if its stamp has changed."""
        entry = self.outputs.get(output)
        try:
            if entry is not None and (now := stamp(Path(output))) != entry["stamp"]:
                if now[0] != entry["stamp"][0] or sha256(Path(output)) != entry["sha256"]:
                    return False
                entry["stamp"] = now
        except OSError:
            return False
        return entry is not None


def record_path(folder: str, target: str) -> Path:
    """Of the job whose first output is `target`."""
    return Path(folder, RECORDS, f"{target.removeprefix(f'{folder}/')}.json")


def described_output(path: Path) -> dict[str, Any]:
    return {"stamp": stamp(path), "sha256": sha256(path)}


def stamp(path: Path) -> list[int]:
    """Any write changes this, even one that puts the file's date back."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def metadata_digest(variables: list[str]) -> str:
    return digest([repr(ATTRIBUTES.get(name)) for name in variables])
