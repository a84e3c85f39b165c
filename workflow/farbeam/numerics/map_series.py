"""Fields made of maps, which are read when first needed and interpolated in time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.lat_lon_map import LatLonMap
from farbeam.numerics.map_clocks import Clock, Steady
from farbeam.numerics.map_stack import KM_PER_DEGREE, MapStack
from farbeam.numerics.polar_blur import continue_over_poles

# Of each field. Two maps are kept in any case.
_CACHE_BYTES = 40 << 20
# The NetCDF library serves one thread at a time.
_LOADING = threading.RLock()


@dataclass(frozen=True, eq=False)
class MapSeries:
    """Maps on one grid. Each value has `shape`, which comes first in a result, and is () for one layer.

    A blur overshoots at a step, as it must for a beam to see that step rightly. So it is kept only within
    `limits`, where a model has some.
    """

    load: Callable[[int], MapStack]
    clock: Clock
    scale_km: float
    shape: tuple[int, ...] = ()
    limits: tuple[float, float] | None = None
    # The maps that stand for the run in `range`.
    samples: tuple[int, ...] = (0,)
    _cache: dict[int, MapStack] = field(default_factory=dict, init=False, repr=False)

    @property
    def step_s(self) -> float:
        return self.clock.step_s

    @property
    def range(self) -> tuple[float, float]:
        ends = [self.map(index).range for index in self.samples]
        return float(np.min(ends)), float(np.max(ends))

    def map(self, index: int) -> MapStack:
        with _LOADING:
            if index in self._cache:
                stack = self._cache.pop(index)
            else:
                # The oldest goes first, since reading a map takes several times its size.
                sizes = [each.values.nbytes for each in self._cache.values()]
                if len(sizes) > 1 and sum(sizes) + sizes[0] > _CACHE_BYTES:
                    del self._cache[next(iter(self._cache))]
                stack = self.load(index)
            self._cache[index] = stack
        return stack

    def combined(self, matrix: Array) -> "MapSeries":
        """The layers mixed by a matrix on (new layer, layer), which is quicker than reading them all."""

        def load(index: int) -> MapStack:
            stack = self.map(index)
            return MapStack(stack.lat_deg, stack.lon_deg, np.tensordot(matrix, stack.values, 1), stack.valid)

        return replace(self, load=load, shape=(len(matrix),))

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Array:
        def read(early: MapStack, late: MapStack, share: Array, lat: Array, lon: Array) -> Array:
            return self._read(early, late, share, lat, lon, blur_km)

        return self._between_maps(read, self.shape, time, lat_deg, lon_deg)

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """As the nearer of the two maps has it."""

        def read(early: MapStack, late: MapStack, share: Array, lat: Array, lon: Array) -> Array:
            return np.where(share > 0.5, *(_holds_data(stack, lat, lon) for stack in (late, early)))

        return self._between_maps(read, (), time, lat_deg, lon_deg).astype(bool, copy=False)

    def _between_maps(
        self, read: Callable[..., Array], layers: tuple[int, ...], time: Array, lat_deg: Array, lon_deg: Array
    ) -> Array:
        time = np.asarray(time)
        shape = np.broadcast_shapes(time.shape, np.shape(lat_deg), np.shape(lon_deg))
        if 0 in shape:
            return np.empty(layers + shape)
        lat, lon = _flat(lat_deg, shape), _flat(lon_deg, shape)
        early, late, share = self.clock.bracket(time)
        share = _flat(share, shape) if share.size > 1 else np.array(share, float).reshape(1)
        if early.min() == early.max():
            first = self.map(int(early.flat[0]))
            second = self.map(int(late.flat[0])) if share.any() else first
            return read(first, second, share, lat, lon).reshape(layers + shape)
        result = np.empty((int(np.prod(layers)), lat.size))
        for index, place in zip(*np.unique(early, return_index=True), strict=True):
            own = np.flatnonzero(np.broadcast_to(early == index, shape))
            first = self.map(int(index))
            second = self.map(int(late.flat[place])) if share[own].any() else first
            result[:, own] = read(first, second, share[own], lat[own], lon[own])
        return result.reshape(layers + shape)

    def _read(
        self, early: MapStack, late: MapStack, share: Array, lat: Array, lon: Array, blur_km: float
    ) -> Array:
        from farbeam.numerics import gather

        if not early.needs_blur(blur_km):
            return gather.bilinear(early.values, late.values, *_grid(early), share, lat, lon)
        with _LOADING:
            first, second = early.serving(blur_km), late.serving(blur_km)
            tiles = (first.tiles, second.tiles)
        sigma_deg = blur_km / KM_PER_DEGREE
        maps = (first.values, second.values), tiles, first.tile_shift, *_grid(first)
        read = partial(gather.blurred, *maps, first.added_variance_deg2, sigma_deg)
        result = read(share, lat, lon)
        if first.periodic:
            continue_over_poles(result, read, sigma_deg, share, lat, lon)
        result *= first.unit
        return np.clip(result, *self.limits, out=result) if self.limits else result


@dataclass(frozen=True, eq=False)
class Direction:
    """An azimuth in degrees, interpolated as a vector whose two layers point east and north."""

    vector: MapSeries

    @property
    def scale_km(self) -> float:
        return self.vector.scale_km

    @property
    def step_s(self) -> float:
        return self.vector.step_s

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Array:
        east, north = self.vector.at(time, lat_deg, lon_deg, blur_km)
        return np.degrees(np.arctan2(-east, -north)) + 180

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return self.vector.has_data(time, lat_deg, lon_deg)


def steady_field(source: LatLonMap | MapStack, limits: tuple[float, float] | None = None) -> MapSeries:
    """One map for all times."""
    if isinstance(source, LatLonMap):
        stack = MapStack(source.lat_deg, source.lon_deg, source.values[None].astype(np.float32), source.valid)
    else:
        stack = source
    return MapSeries(lambda index: stack, Steady(), stack.scale_km, limits=limits)


def _flat(values: Array, shape: tuple[int, ...]) -> Array:
    """Always of one type, so that one compiled loop serves."""
    values = np.asarray(values, float)
    flat = (values if values.shape == shape else np.broadcast_to(values, shape)).ravel()
    return flat if flat.flags.writeable else flat.copy()


def _grid(stack: MapStack) -> tuple[bool, Array, Array, int, float]:
    return stack.packed, stack.lat_deg, stack.columns_deg, stack.lon_deg.size, stack.west_deg


def _holds_data(stack: MapStack, lat_deg: Array, lon_deg: Array) -> Array:
    if stack.valid is None:
        return np.ones(lat_deg.shape, bool)
    cells = LatLonMap(stack.lat_deg, stack.lon_deg, stack.valid, stack.valid)
    return cells.has_data(np.nan_to_num(lat_deg), np.nan_to_num(lon_deg))
