"""Latitude-longitude maps out of a CF variable of any shape."""

import re

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.arrays import Array, blocks
from farbeam.readers.grids.grid_source import GridSource, GridVariable

MAX_CELLS = 30_000_000
MAX_AXIS_LENGTH = 20_000
MAX_CHUNK_BYTES = 2**28

_BLOCK_CELLS = 2_000_000
_ROLES = {
    "lat": ("lat", "latitude", "nav_lat", "lat_deg"),
    "lon": ("lon", "long", "longitude", "nav_lon", "lon_deg"),
    "time": ("time", "t", "month", "valid_time"),
    "incidence": (
        "incidence",
        "incidence_deg",
        "incidence_angle",
        "angle_of_incidence",
        "sensor_zenith_angle",
    ),
    "depth": ("depth", "z", "lev", "level", "zlev"),
}


class CfGrid:
    """What each dimension of a variable is, and its increasing latitudes and longitudes."""

    def __init__(self, source: GridSource, variable: GridVariable) -> None:
        self.source, self.variable = source, variable
        nearby = source.beside(variable)
        self._axes = [_axis(nearby, dimension) for dimension in variable.dimensions]
        self._lat_at, self._lon_at = self._horizontal("lat"), self._horizontal("lon")
        self._check_size(variable.shape[self._lat_at], variable.shape[self._lon_at])
        self.lat_deg, self._rows = self._latitudes(self._axes[self._lat_at][1])
        self.lon_deg, self._columns = self._longitudes(self._axes[self._lon_at][1])

    def size(self, role: str) -> int | None:
        """The length of a dimension, if the variable has it."""
        sizes = zip(self._axes, self.variable.shape, strict=True)
        return next((size for (found, _), size in sizes if found == role), None)

    def coordinate(self, role: str) -> GridVariable | None:
        return next((coordinate for found, coordinate in self._axes if found == role), None)

    def read(self, time_index: int | None = None, incidence_index: int | None = None) -> Array:
        """Float32 values on (lat, lon), with NaN where there are none."""
        if time_index and self.size("time") is None:
            raise self.source.error(f"`{self.variable.name}` has no time dimension; remove `time_index`")
        key = tuple(
            slice(None)
            if at in (self._lat_at, self._lon_at)
            else self._level(at, time_index, incidence_index)
            for at in range(len(self._axes))
        )
        stored = self.variable.read(key, False)
        stored = stored if self._lat_at < self._lon_at else stored.T
        values = np.empty((self.lat_deg.size, self.lon_deg.size), np.float32)
        for block in blocks(self.lat_deg.size, _BLOCK_CELLS // self.lon_deg.size):
            # Undeclared fills such as 1e300 would overflow single precision.
            values[self._rows[block]] = np.clip(stored[block].take(self._columns, axis=1), -1e30, 1e30)
        return values

    def _horizontal(self, role: str) -> int:
        found = [at for at, axis in enumerate(self._axes) if axis[0] == role and axis[1]]
        if len(found) != 1:
            raise self.source.error(
                f"`{self.variable.name}` on ({', '.join(self.variable.dimensions)}) needs a one-dimensional "
                f"{'latitude' if role == 'lat' else 'longitude'}. "
                "Regrid a swath, projected or curvilinear field"
            )
        return found[0]

    def _check_size(self, rows: int, columns: int) -> None:
        if rows * columns > MAX_CELLS or max(rows, columns) > MAX_AXIS_LENGTH:
            limit = f"{MAX_CELLS:,} cells and {MAX_AXIS_LENGTH:,} along an axis"
            raise self.source.error(
                f"a grid of {rows:,} × {columns:,} is over the limit of {limit}; coarsen it"
            )
        if self.variable.chunk_bytes() > MAX_CHUNK_BYTES:
            raise self.source.error(
                f"its chunks decompress to more than the limit of {MAX_CHUNK_BYTES >> 20} MiB"
            )

    def _level(self, at: int, time_index: int | None, incidence_index: int | None) -> int:
        """The index to take along a dimension that is not horizontal."""
        role, coordinate = self._axes[at]
        size, name, dimension = (
            self.variable.shape[at],
            f"`{self.variable.name}`",
            self.variable.dimensions[at],
        )
        if size == 0:
            raise self.source.error(f"{name} is empty along `{dimension}`")
        if role == "time" and all(earlier != "time" for earlier, _ in self._axes[:at]):
            if (time_index is None and size > 1) or not 0 <= (time_index or 0) < size:
                raise self.source.error(
                    f"{name} has {size} time{'s' * (size > 1)}; set `time_index` from 0 to {size - 1}"
                )
            return time_index or 0
        if size == 1:
            return 0
        if role == "incidence" and incidence_index is not None:
            return incidence_index
        if role == "depth" and size <= MAX_AXIS_LENGTH:
            depths = self.degrees(coordinate)
            top = int(np.abs(depths).argmin())
            shallowest = f"the shallowest, {depths[top]:g}, is taken as the surface"
            warn(f"{self.source.label}: {name} has {size} depths; {shallowest}")
            return top
        raise self.source.error(f"{name} has {size} maps along `{dimension}`; save just one of them")

    def degrees(self, coordinate: GridVariable | None) -> Array:
        assert coordinate is not None
        values = coordinate.read(slice(None), True)
        if values.dtype.kind != "f" or values.size < 2 or not np.isfinite(values).all():
            raise self.source.error(f"`{coordinate.name}` needs two or more values, none of them missing")
        if coordinate.text("units").startswith("rad"):
            raise self.source.error(f"`{coordinate.name}` is in radians; it must be in degrees")
        return values.astype(float)

    def _latitudes(self, coordinate: GridVariable | None) -> tuple[Array, Array]:
        """The latitudes in order, and the place among them of each of the file's rows."""
        assert coordinate is not None
        lat = self.degrees(coordinate)
        if np.abs(lat).max() > 90.001 or np.diff(np.clip(np.sort(lat), -90, 90)).min() < 1e-6:
            raise self.source.error(f"`{coordinate.name}` must hold distinct latitudes from -90 to 90")
        return np.clip(np.sort(lat), -90, 90), np.argsort(np.argsort(lat))

    def _longitudes(self, coordinate: GridVariable | None) -> tuple[Array, Array]:
        """The longitudes eastward from the grid's western edge, and the file's column for each."""
        assert coordinate is not None
        lon = self.degrees(coordinate)
        # Rounding finds a meridian that is there twice, as 0 and 360.
        columns = np.unique(np.round(np.clip(lon, -720, 720) % 360, 4) % 360, return_index=True)[1]
        if np.abs(lon).max() > 720 or columns.size < max(2, lon.size // 2):
            raise self.source.error(f"`{coordinate.name}` must hold distinct longitudes in degrees")
        lon = (lon[columns] + 5e-5) % 360 - 5e-5
        after_widest_gap = np.diff(lon, prepend=lon[-1] - 360).argmax()
        lon[:after_widest_gap] += 360
        lon = np.roll(lon, -after_widest_gap)
        return lon - 360 * (lon[0] >= 180), np.roll(columns, -after_widest_gap)


def is_map(source: GridSource, variable: GridVariable) -> bool:
    """Whether it may lie on the globe, as the bounds of a coordinate do not."""
    if len(variable.shape) < 2 or re.search("_(bnds|bounds)$", variable.name.lower()):
        return False
    named = {each.text(key) for each in source.variables.values() for key in ("bounds", "climatology")}
    return variable.name.lower() not in named


def role_of(coordinate: GridVariable) -> str:
    units = coordinate.text("units").replace(" ", "_")
    signs = {
        "lat": bool(re.fullmatch("degrees?_?n(orth)?", units)),
        "lon": bool(re.fullmatch("degrees?_?e(ast)?", units)),
        "time": "_since_" in units or coordinate.text("axis") == "t" or coordinate.holds_dates,
        "depth": bool(coordinate.text("positive")) or coordinate.text("axis") == "z",
    }
    names = {coordinate.text("standard_name"), coordinate.name.lower()}
    return next((role for role, usual in _ROLES.items() if signs.get(role) or names & set(usual)), "")


def _axis(nearby: list[GridVariable], dimension: str) -> tuple[str, GridVariable | None]:
    """What a dimension is, and its coordinate variable if it has one."""
    candidates = [other for other in nearby if other.dimensions == (dimension,)]
    for coordinate in sorted(candidates, key=lambda other: other.name != dimension):
        if role := role_of(coordinate):
            return role, coordinate
    return next((role for role in ("time", "incidence") if dimension.lower() in _ROLES[role]), ""), None
