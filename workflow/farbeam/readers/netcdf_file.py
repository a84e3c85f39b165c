"""Opening a user's NetCDF file, so that whatever is wrong with it becomes farbeam's own error."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.file_locks import NO_LOCKS, lacks_locks
from farbeam.numerics.arrays import blocks
from farbeam.readers.netcdf_values import unpacked
from farbeam.readers.text import file_error, is_compressed, read_bytes, require_file
from farbeam.readers.trial import survives

# Only one map is read from the file, which may hold years of them.
MAX_BYTES = 2**36
# The library reads ahead, past the end of a small classic file that is held in memory.
_READ_AHEAD_BYTES = 8192
_FILES_TO_A_TRIAL = 100
_UNREADABLE = "is not a NetCDF file, or is truncated or damaged"


@contextmanager
def open_netcdf(path: Path, tried: bool = False) -> Iterator[Any]:
    """The netCDF4 dataset in a plain or compressed file. One that was `tried` is known to open safely."""
    import netCDF4

    require_file(path, MAX_BYTES)
    content = read_bytes(path) if is_compressed(path) else None
    size = path.stat().st_size if content is None else len(content)
    if content and content.startswith(b"CDF"):
        content += bytes(_READ_AHEAD_BYTES)

    if not tried and not survives(lambda: _read_metadata(path, content)):
        locking = os.environ.get("HDF5_USE_FILE_LOCKING") != "FALSE"
        raise file_error(path, NO_LOCKS if locking and lacks_locks(path) else _UNREADABLE)
    try:
        with netCDF4.Dataset(path.absolute(), memory=content) as dataset:
            # The library reads zeros past the end of a classic file.
            if dataset.data_model.startswith("NETCDF3") and size < (least := _least_classic_bytes(dataset)):
                raise file_error(path, f"is truncated: it has {size:,} of at least {least:,} bytes")
            yield dataset
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, f"{_UNREADABLE} ({cause})") from None


def all_open_safely(paths: Sequence[Path]) -> bool:
    """One trial for many files, since a trial costs more than opening one. Any doubt gives False."""
    import netCDF4  # noqa: F401 (once, not in every trial)

    def read_all(block: slice) -> None:
        for path in paths[block]:
            _read_metadata(path, None)

    return all(survives(partial(read_all, block)) for block in blocks(len(paths), _FILES_TO_A_TRIAL))


def _read_metadata(path: Path, content: bytes | None) -> None:
    import netCDF4

    with netCDF4.Dataset(path.absolute(), memory=content) as dataset:
        for group in (dataset, *dataset.groups.values()):
            group.ncattrs()
            for variable in group.variables.values():
                variable.ncattrs()


def text_attribute(variable: Any, name: str) -> str:
    """An attribute in lower case, or nothing."""
    names = {known.lower(): known for known in variable.ncattrs()}
    return str(variable.getncattr(names[name])).strip().lower() if name in names else ""


def read_numbers(path: Path, variable: Any, key: Any = slice(None), coordinate: bool = False) -> Any:
    """Unpacked values, with NaN for fill values and, unless it is a coordinate, those outside its range."""
    return read_unpacked(path, variable, key, coordinate).astype(float, copy=False)


def read_unpacked(path: Path, variable: Any, key: Any, coordinate: bool = False) -> Any:
    """As `read_numbers`, in the file's own precision."""
    import netCDF4

    if not isinstance(variable.datatype, np.dtype) or variable.datatype.kind not in "fiu":
        raise file_error(path, f"`{variable.name}` does not hold numbers")
    attributes = {name: variable.getncattr(name) for name in variable.ncattrs()}
    if variable.datatype.itemsize > 1:
        attributes.setdefault("_FillValue", netCDF4.default_fillvals[variable.datatype.str[1:]])
    # The library takes every valid range to be in packed units.
    variable.set_auto_maskandscale(False)
    try:
        stored = np.asarray(variable[key])
    except (ValueError, TypeError, IndexError) as error:
        raise file_error(path, f"`{variable.name}` cannot be read ({error})") from None
    return unpacked(path, variable.name, stored, attributes, coordinate)


def _least_classic_bytes(dataset: Any) -> int:
    """Header and data as the classic format lays them out, with no room to spare."""

    def padded(value: Any) -> int:
        count = len(value.encode("ascii", "ignore")) if isinstance(value, str) else np.asarray(value).nbytes
        return -(-count // 4) * 4

    def attributes(owner: Any) -> int:
        return 8 + sum(12 + padded(name) + padded(owner.getncattr(name)) for name in owner.ncattrs())

    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8
    total = 24 + sum(8 + padded(name) for name in dataset.dimensions) + attributes(dataset)
    for name, variable in dataset.variables.items():
        total += 16 + offset + padded(name) + 4 * variable.ndim + attributes(variable)
        total += math.prod(variable.shape) * variable.dtype.itemsize
    return total
