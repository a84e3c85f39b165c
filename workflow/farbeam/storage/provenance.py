"""What made a result: versions and checksums."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from farbeam.version import __version__

_LIBRARIES = ("numpy", "scipy", "xarray", "netCDF4", "PyIRI", "ppigrf", "sgp4", "basemap-data", "matplotlib")


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"farbeam": __version__, "Python": platform.python_version(), **libraries}


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
