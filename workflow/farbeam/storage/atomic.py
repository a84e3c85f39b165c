"""Files that appear whole or not at all."""

import errno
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
    """The NetCDF library gives one code for many causes, so the folder itself is asked."""
    cause = getattr(error, "strerror", None) or error
    with suppress(OSError):
        folder = next(each for each in (path, *path.absolute().parents) if each.is_dir())
        disk = os.statvfs(folder)
        if disk.f_flag & os.ST_RDONLY:
            return FarbeamError(f"{path}: cannot be written, because {folder} is on a read-only file system")
        if not os.access(folder, os.W_OK | os.X_OK):
            return FarbeamError(f"{path}: cannot be written, because you may not write in {folder}")
    code = getattr(error, "errno", None)
    # A quota shows in nothing that the folder says, and the library's own errors have no code.
    may_be_full = code in (errno.ENOSPC, errno.EDQUOT, errno.EACCES, None) or code < 0
    return FarbeamError(f"{path}: cannot be written ({cause}){'; is the disk full?' if may_be_full else ''}")
