"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from farbeam.errors import FarbeamError

PARTIAL_FILES = ".*.part"


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Write to the path that this yields. It takes the name `path` once the block has ended well."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        # netCDF4 reports a full disk as a RuntimeError, or as a permission error.
        raise write_error(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_error(path: Path, error: Exception) -> FarbeamError:
    cause = getattr(error, "strerror", None) or error
    other_cause = isinstance(error, FileExistsError | NotADirectoryError | IsADirectoryError)
    return FarbeamError(f"{path}: cannot be written ({cause}){'' if other_cause else '; is the disk full?'}")
