"""One latitude-longitude map out of a CF NetCDF variable of any shape."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.arrays import Array, blocks
from farbeam.readers.netcdf_file import read_numbers, text_attribute
from farbeam.readers.text import file_error

MAX_CELLS = 30_000_000
MAX_AXIS_LENGTH = 20_000
MAX_CHUNK_BYTES = 2**28

_BLOCK_CELLS = 2_000_000
_ROLES = {
    "lat": ("lat", "latitude", "nav_lat"),
    "lon": ("lon", "long", "longitude", "nav_lon"),
    "time": ("time", "t", "month", "valid_time"),
    "depth": ("depth", "z", "lev", "level", "zlev"),
}


def read_map(path: Path, variable: Any, time_index: int | None) -> tuple[Array, Array, Array]:
    """Increasing latitudes and longitudes, and float32 values on them with NaN where there are none."""
    axes = [_axis(variable, dimension) for dimension in variable.dimensions]
    roles = [role for role, _ in axes]
    lat_at, lon_at = (_horizontal(path, variable, axes, role) for role in ("lat", "lon"))
    _check_size(path, variable, variable.shape[lat_at], variable.shape[lon_at])
    if time_index and "time" not in roles:
        raise file_error(path, f"`{variable.name}` has no time dimension; remove `time_index`")
    key: list[int | slice] = [
        slice(None) if at in (lat_at, lon_at) else _level(path, variable, at, *axes[at], time_index)
        for at in range(variable.ndim)
    ]
    lat_deg, rows = _latitudes(path, axes[lat_at][1])
    lon_deg, columns = _longitudes(path, axes[lon_at][1])
    values = np.empty((lat_deg.size, lon_deg.size), np.float32)
    for block in blocks(lat_deg.size, _BLOCK_CELLS // lon_deg.size):
        key[lat_at] = block
        part = read_numbers(path, variable, tuple(key))
        # Undeclared fills such as 1e300 would overflow single precision.
        values[rows[block]] = np.clip((part if lat_at < lon_at else part.T)[:, columns], -1e30, 1e30)
    return lat_deg, lon_deg, values


def _axis(variable: Any, dimension: str) -> tuple[str, Any]:
    """What a dimension is, and its coordinate variable if it has one."""
    nearby = {**(variable.group().parent or variable.group()).variables, **variable.group().variables}
    candidates = [other for other in nearby.values() if other.dimensions == (dimension,)]
    for coordinate in sorted(candidates, key=lambda other: other.name != dimension):
        units = text_attribute(coordinate, "units").replace(" ", "_")
        standard_name = text_attribute(coordinate, "standard_name")
        signs = {
            "lat": bool(re.fullmatch("degrees?_?n(orth)?", units)),
            "lon": bool(re.fullmatch("degrees?_?e(ast)?", units)),
            "time": "_since_" in units or text_attribute(coordinate, "axis") == "t",
            "depth": bool(text_attribute(coordinate, "positive"))
            or text_attribute(coordinate, "axis") == "z",
        }
        for role, names in _ROLES.items():
            if signs[role] or {standard_name, coordinate.name.lower()} & set(names):
                return role, coordinate
    return "time" if dimension.lower() in _ROLES["time"] else "", None


def _horizontal(path: Path, variable: Any, axes: list[tuple[str, Any]], role: str) -> int:
    found = [at for at, axis in enumerate(axes) if axis[0] == role]
    if len(found) != 1:
        raise file_error(
            path,
            f"`{variable.name}` on ({', '.join(variable.dimensions)}) needs a one-dimensional "
            f"{'latitude' if role == 'lat' else 'longitude'}. Regrid a swath, projected or curvilinear field",
        )
    return found[0]


def _check_size(path: Path, variable: Any, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_AXIS_LENGTH:
        limit = f"{MAX_CELLS:,} cells and {MAX_AXIS_LENGTH:,} along an axis"
        raise file_error(path, f"a grid of {rows:,} × {columns:,} is over the limit of {limit}; coarsen it")
    chunks = variable.chunking()
    if isinstance(chunks, list) and math.prod(chunks) * np.dtype(variable.dtype).itemsize > MAX_CHUNK_BYTES:
        raise file_error(path, f"its chunks decompress to more than the limit of {MAX_CHUNK_BYTES >> 20} MiB")


def _level(path: Path, variable: Any, at: int, role: str, coordinate: Any, time_index: int | None) -> int:
    """The index to take along a dimension that is not horizontal."""
    size, name = variable.shape[at], f"`{variable.name}`"
    if size == 0:
        raise file_error(path, f"{name} is empty along `{variable.dimensions[at]}`")
    if role == "time":
        if (time_index is None and size > 1) or not 0 <= (time_index or 0) < size:
            raise file_error(
                path, f"{name} has {size} time{'s' * (size > 1)}; set `time_index` from 0 to {size - 1}"
            )
        return time_index or 0
    if size == 1:
        return 0
    if role == "depth" and size <= MAX_AXIS_LENGTH:
        depths = _coordinates(path, coordinate)
        top = int(np.abs(depths).argmin())
        warn(f"{path}: {name} has {size} depths; the shallowest, {depths[top]:g}, is taken as the surface")
        return top
    raise file_error(path, f"{name} has {size} maps along `{variable.dimensions[at]}`; save just one of them")


def _coordinates(path: Path, coordinate: Any) -> Array:
    values = read_numbers(path, coordinate)
    if values.size < 2 or not np.isfinite(values).all():
        raise file_error(path, f"`{coordinate.name}` needs two or more values, none of them missing")
    if text_attribute(coordinate, "units").startswith("rad"):
        raise file_error(path, f"`{coordinate.name}` is in radians; it must be in degrees")
    return values


def _latitudes(path: Path, coordinate: Any) -> tuple[Array, Array]:
    """The latitudes in order, and the place among them of each of the file's rows."""
    lat = _coordinates(path, coordinate)
    if np.abs(lat).max() > 90.001 or np.diff(np.sort(lat)).min() < 1e-6:
        raise file_error(path, f"`{coordinate.name}` must hold distinct latitudes from -90 to 90")
    return np.clip(np.sort(lat), -90, 90), np.argsort(np.argsort(lat))


def _longitudes(path: Path, coordinate: Any) -> tuple[Array, Array]:
    """The longitudes eastward from the grid's western edge, and the file's column for each."""
    lon = _coordinates(path, coordinate)
    # Rounding finds a meridian that is there twice, as 0 and 360.
    columns = np.unique(np.round(np.clip(lon, -720, 720) % 360, 4) % 360, return_index=True)[1]
    if np.abs(lon).max() > 720 or columns.size < max(2, lon.size // 2):
        raise file_error(path, f"`{coordinate.name}` must hold distinct longitudes in degrees")
    lon = (lon[columns] + 5e-5) % 360 - 5e-5
    after_widest_gap = np.diff(lon, prepend=lon[-1] - 360).argmax()
    lon[:after_widest_gap] += 360
    lon = np.roll(lon, -after_widest_gap)
    return lon - 360 * (lon[0] >= 180), np.roll(columns, -after_widest_gap)
