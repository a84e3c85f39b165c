"""The checksums of the users' files, kept so that a year of maps is read once, not by every run and job."""

import json
import sys
import time
from pathlib import Path
from typing import Any

from farbeam.pipeline.code_digest import digest
from farbeam.pipeline.records import RECORDS, stamp
from farbeam.readers.text import file_error, require_file
from farbeam.storage.atomic import atomic_path
from farbeam.storage.provenance import sha256

# A file system's clock is coarse, so a file that has only just changed may change again under one stamp.
_SETTLED_NS = 3e9


class Checksums:
    """`folder` is the study's results folder. A kept checksum serves while the file has the same stamp."""

    def __init__(self, folder: str) -> None:
        self._path = Path(folder, RECORDS, "input_files")
        self._used: dict[str, Any] = {}
        try:
            stored = json.loads(self._path.read_bytes())
            self._kept = stored["files"] if stored["digest"] == digest(stored["files"]) else {}
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            self._kept = {}

    def of(self, path: Path) -> str:
        require_file(path, sys.maxsize)
        try:
            now, asked_ns = stamp(path), time.time_ns()
            kept_stamp, checksum = self._kept.get(str(path), (None, ""))
            checksum = checksum if now == kept_stamp else sha256(path)
            if asked_ns - path.stat().st_ctime_ns > _SETTLED_NS:
                self._used[str(path)] = [now, checksum]
        except OSError as error:
            raise file_error(path, f"cannot be read ({error.strerror})") from None
        return checksum

    def keep(self) -> None:
        if self._used != self._kept:
            with atomic_path(self._path) as partial:
                partial.write_text(json.dumps({"files": self._used, "digest": digest(self._used)}))
