"""Some clusters' file systems have no locks, and the HDF5 library then opens no NetCDF-4 file on them."""

import os
from pathlib import Path

NO_LOCKS = (
    "is on a file system without locks; set HDF5_USE_FILE_LOCKING=FALSE in the environment, and start again"
)


def lacks_locks(path: Path) -> bool:
    import fcntl

    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def do_without_locks_if_need_be() -> None:
    """The library reads this variable once, as it is loaded."""
    if os.name == "posix" and (lacks_locks(Path()) or lacks_locks(Path(__file__))):
        os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
