"""Numbers from the variables of a NetCDF or HDF5 file."""

from pathlib import Path
from typing import Any

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.netcdf_file import read_unpacked
from farbeam.readers.patterns.field import require_size
from farbeam.readers.text import file_error

_DOUBLE_PRECISION_DIRECTIONS = 2_000_000
_MAX_SINGLE = np.float64(1e18)


def finite_values(path: Path, variable: Any, index: Any = ...) -> Array:
    if not isinstance(variable.datatype, np.dtype) or variable.datatype.kind not in "fiu":
        raise file_error(path, f"`{variable.name}` does not hold real numbers")
    # The library keeps decompressed chunks for every variable that has been read.
    if variable.group().data_model.startswith("NETCDF4"):
        variable.set_var_chunk_cache(size=0)
    # A pattern has no missing values, so a valid range can only be stale, as a coordinate's is.
    values: Array = read_unpacked(path, variable, index, coordinate=True)
    if not (np.abs(values) < _MAX_SINGLE).all():
        raise file_error(path, f"`{variable.name}` has missing, infinite or absurdly large values")
    return values


def angle_deg(path: Path, variable: Any) -> Array:
    """Degrees, unless the variable's `units` say radians."""
    require_size(path, int(np.prod(variable.shape, dtype=object)))
    values = finite_values(path, variable).astype(float)
    return np.degrees(values) if str(getattr(variable, "units", "")).lower().startswith("rad") else values


def empty_terms(path: Path, theta_deg: Array, phi_deg: Array) -> Array:
    """Room for four terms on (term, theta, phi). Single precision keeps the largest grids under 1 GB."""
    directions = theta_deg.size * phi_deg.size
    if not directions:
        raise file_error(path, "theta or phi has no values")
    require_size(path, directions)
    kind = np.complex128 if directions <= _DOUBLE_PRECISION_DIRECTIONS else np.complex64
    return np.empty((4, theta_deg.size, phi_deg.size), kind)
