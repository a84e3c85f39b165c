"""A field on a latitude-longitude grid, read at any point of the globe."""

import numpy as np

from farbeam.numerics.arrays import Array, Real, blocks

# Points at a time, so that the temporaries stay in the processor's cache.
_BLOCK = 8192


def closes_the_circle(lon_deg: Array) -> bool:
    """Whether the step from the last of these increasing longitudes to the first is like the others."""
    return bool(lon_deg[0] + 360 - lon_deg[-1] <= 1.5 * np.diff(lon_deg).max())


class LatLonMap:
    """Finite values on (lat, lon). Both axes increase, and the longitudes span less than 360°.

    `valid` marks the cells that hold data rather than a fill. Beyond the grid, the value is that at its edge.
    """

    def __init__(self, lat_deg: Array, lon_deg: Array, values: Array, valid: Array | None = None) -> None:
        self.lat_deg, self.lon_deg = lat_deg, lon_deg
        self.values = np.ascontiguousarray(values)
        self.valid = valid
        self.range = (float(values.min()), float(values.max()))
        self.periodic = closes_the_circle(lon_deg)
        self._rows = _Axis(lat_deg)
        self._columns = _Axis(np.append(lon_deg, lon_deg[0] + 360) if self.periodic else lon_deg)
        # A regional grid sits in the middle of its 360°, so that a point outside finds the nearer edge.
        self._west_deg = lon_deg[0] if self.periodic else (lon_deg[0] + lon_deg[-1]) / 2 - 180

    def at(self, lat_deg: Real, lon_deg: Real) -> Array:
        """Bilinear interpolation. The arguments broadcast."""
        lat, lon = np.broadcast_arrays(np.asarray(lat_deg, float), np.asarray(lon_deg, float))
        shape, lat, lon = lat.shape, lat.ravel(), lon.ravel()
        result = np.empty(lat.size)
        flat, width = self.values.ravel(), self.lon_deg.size
        for block in blocks(lat.size, _BLOCK):
            row, north = self._rows.locate(lat[block])
            column, east = self._columns.locate(self._wrapped(lon[block]))
            left = row * width + column
            right = left + 1
            right[column == width - 1] -= width
            lower, upper = flat.take(left), flat.take(left + width)
            lower = lower + east * (flat.take(right) - lower)
            upper = upper + east * (flat.take(right + width) - upper)
            result[block] = lower + north * (upper - lower)
        return result.reshape(shape)

    def has_data(self, lat_deg: Real, lon_deg: Real) -> Array:
        """Whether each point lies in a cell of the grid that holds data."""
        lat, lon = np.broadcast_arrays(np.asarray(lat_deg, float), self._wrapped(np.asarray(lon_deg, float)))
        inside = self._rows.covers(lat) & self._columns.covers(lon)
        if self.valid is not None:
            (row, north), (column, east) = self._rows.locate(lat), self._columns.locate(lon)
            inside &= self.valid[row + (north > 0.5), (column + (east > 0.5)) % self.lon_deg.size]
        return np.asarray(inside)

    def _wrapped(self, lon_deg: Array) -> Array:
        return lon_deg - 360 * np.floor((lon_deg - self._west_deg) / 360)


class _Axis:
    def __init__(self, nodes: Array) -> None:
        self._nodes = nodes
        self._indices = np.arange(nodes.size, dtype=float)
        self._per_degree = (nodes.size - 1) / (nodes[-1] - nodes[0])
        # Loose enough for coordinates that were stored in single precision.
        self._even = np.abs((nodes - nodes[0]) * self._per_degree - self._indices).max() < 2e-3

    def locate(self, x: Array) -> tuple[Array, Array]:
        """The node before each point, and the share of the way to the next."""
        last = self._nodes.size - 1
        if self._even:
            position = np.clip((x - self._nodes[0]) * self._per_degree, 0, last)
        else:
            position = np.interp(x, self._nodes, self._indices)
        before = np.minimum(position.astype(np.intp), last - 1)
        return before, position - before

    def covers(self, x: Array) -> Array:
        """A node's cell reaches half a step beyond it."""
        nodes = self._nodes
        return (x >= 1.5 * nodes[0] - 0.5 * nodes[1]) & (x <= 1.5 * nodes[-1] - 0.5 * nodes[-2])
