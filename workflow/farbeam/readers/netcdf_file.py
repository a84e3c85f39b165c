"""Opening a user's NetCDF file, so that whatever is wrong with it becomes farbeam's own error."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.readers.text import file_error, is_compressed, read_bytes, require_file
from farbeam.readers.trial import survives

# Only one map is read from the file, which may hold years of them.
MAX_BYTES = 2**36
# The library reads ahead, past the end of a small classic file that is held in memory.
_READ_AHEAD_BYTES = 8192
_UNREADABLE = "is not a NetCDF file, or is truncated or damaged"


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """The netCDF4 dataset in a plain or compressed file."""
    import netCDF4

    require_file(path, MAX_BYTES)
    content = read_bytes(path) if is_compressed(path) else None
    size = path.stat().st_size if content is None else len(content)
    if content and content.startswith(b"CDF"):
        content += bytes(_READ_AHEAD_BYTES)

    def read_metadata() -> None:
        with netCDF4.Dataset(path.absolute(), memory=content) as dataset:
            for group in (dataset, *dataset.groups.values()):
                group.ncattrs()
                for variable in group.variables.values():
                    variable.ncattrs()

    if not survives(read_metadata):
        raise file_error(path, _UNREADABLE)
    try:
        with netCDF4.Dataset(path.absolute(), memory=content) as dataset:
            # The library reads zeros past the end of a classic file.
            if dataset.data_model.startswith("NETCDF3") and size < (least := _least_classic_bytes(dataset)):
                raise file_error(path, f"is truncated: it has {size:,} of at least {least:,} bytes")
            yield dataset
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, f"{_UNREADABLE} ({cause})") from None


def text_attribute(variable: Any, name: str) -> str:
    """An attribute in lower case, or nothing."""
    names = {known.lower(): known for known in variable.ncattrs()}
    return str(variable.getncattr(names[name])).strip().lower() if name in names else ""


def read_numbers(path: Path, variable: Any, key: Any = slice(None)) -> Any:
    """Unpacked values, with NaN for fill values and those outside the declared valid range."""
    if not isinstance(variable.datatype, np.dtype) or variable.datatype.kind not in "fiu":
        raise file_error(path, f"`{variable.name}` does not hold numbers")
    for name in {"scale_factor", "add_offset"} & set(variable.ncattrs()):
        value = np.asarray(variable.getncattr(name))
        if value.dtype.kind not in "fiu" or value.size != 1:
            raise file_error(path, f"the {name} of `{variable.name}` is not a number")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # The library warns of a valid range of another type, and ignores it. Callers check the values.
        warnings.simplefilter("ignore", UserWarning)
        try:
            return np.ma.filled(variable[key].astype(float), np.nan)
        except (ValueError, TypeError, IndexError) as error:
            raise file_error(path, f"`{variable.name}` cannot be read ({error})") from None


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
