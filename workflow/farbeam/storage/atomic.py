"""Files that appear whole or not at all."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from farbeam.errors import FarbeamError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Write to the path that this yields. It takes the name `path` once the block has ended well."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for left_by_a_crash in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
            left_by_a_crash.unlink(missing_ok=True)
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        # netCDF4 reports a full disk as a RuntimeError, or as a permission error.
        cause = getattr(error, "strerror", None) or error
        raise FarbeamError(f"{path}: cannot be written ({cause}); is the disk full?") from None
    finally:
        partial.unlink(missing_ok=True)
