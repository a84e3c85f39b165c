"""IRI's electron content below any height, from global maps every 45 minutes."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from farbeam.errors import FarbeamError
from farbeam.numerics.arrays import Array, blocks
from farbeam.numerics.globe import GlobeGrid
from farbeam.numerics.interpolation import PanelAxis, cubic_stencil, lagrange_basis

if TYPE_CHECKING:
    from farbeam.ionosphere.iri_layers import IriAtPlaces

# These steps cost about 0.03 TECU rms at high solar activity.
_GRID = GlobeGrid(3.0, 6.0)
_MAPS_PER_DAY = 32
# Close through the thin E layer, wide in the smooth topside.
_HEIGHTS_KM = (
    np.concatenate([np.arange(70, 140, 10), np.arange(140, 500, 20), np.arange(500, 2400, 40)]) * 1.0
)
_TECU_PER_KM_M3 = 1e3 / 1e16
# About the equatorial crests' content at the highest solar activity.
_MOST_TECU = 130.0


class Iri:
    """The maps' times and places are fixed, so a value does not depend on what else is asked for."""

    def __init__(self, f107_on: Callable[[np.datetime64], float], scale: float = 1.0) -> None:
        self._f107_on, self._scale = f107_on, scale
        self._content = lru_cache(maxsize=16)(self._build_content)
        self._height_count = 0

    def vtec_tecu(self, time: Array, top_km: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """Content below `top_km`, which is on (time), at points on (time, point)."""
        days = time.astype("datetime64[D]")
        map_position = (time - days) / np.timedelta64(1, "D") * _MAPS_PER_DAY
        top_km = np.maximum(top_km, _HEIGHTS_KM[0])
        first_maps, first_heights = map_position.astype(int) - 1, cubic_stencil(_HEIGHTS_KM, top_km)
        if first_heights.max() + 6 > self._height_count:
            self._height_count = first_heights.max() + 7
            self._content.cache_clear()
        vtec = np.empty(lat_deg.shape)
        keys = np.stack([days.astype(int), first_maps, first_heights], axis=1)
        for key in np.unique(keys, axis=0):
            day, first_map, first_height = key
            maps, heights = first_map + np.arange(4), slice(first_height, first_height + 4)
            # PyIRI's day is periodic and jumps to the next at midnight, so a day wraps onto itself.
            corners = np.concatenate([self._content(day, index % _MAPS_PER_DAY)[heights] for index in maps])
            samples = np.flatnonzero((keys == key).all(axis=1))
            in_time = lagrange_basis(maps, map_position[samples])
            in_height = lagrange_basis(_HEIGHTS_KM[heights], top_km[samples])
            weights = (in_time[:, :, None] * in_height[:, None]).reshape(samples.size, -1)
            for part in blocks(samples.size, 32):
                own = samples[part]
                vtec[own] = _GRID.at(np.tensordot(weights[part], corners, 1), lat_deg[own], lon_deg[own])
        return self._scale * vtec

    def most_tecu(self) -> float:
        return self._scale * _MOST_TECU

    def _build_content(self, day_number: int, map_index: int) -> Array:
        day = np.datetime64(int(day_number), "D")
        f107, count = self._f107_on(day), self._height_count
        with np.errstate(invalid="ignore"):
            density_m3 = _global_iri().density_m3(day.astype(date), map_index, f107, _HEIGHTS_KM[:count])
        if not np.isfinite(density_m3).all():
            raise FarbeamError(
                f"PyIRI gives no valid profile on {day} with F10.7 = {f107:g}; set a higher f107"
            )
        content = _running_integral_km()[: count - 2, :count] @ density_m3 * _TECU_PER_KM_M3
        return _GRID.fit(content.reshape(-1, *_GRID.points_deg()[0].shape))


@lru_cache(maxsize=1)
def _global_iri() -> "IriAtPlaces":
    # PyIRI takes over a second to import, and a job may never need a map.
    from farbeam.ionosphere.iri_layers import IriAtPlaces

    lat_deg, lon_deg = _GRID.points_deg()
    return IriAtPlaces(lat_deg.ravel(), lon_deg.ravel(), np.arange(_MAPS_PER_DAY) * 24 / _MAPS_PER_DAY)


@lru_cache(maxsize=1)
def _running_integral_km() -> Array:
    """On (top, height): the integral up to each height, by local cubics that ignore what is far above."""
    steps = PanelAxis(_HEIGHTS_KM, 2)
    matrix = np.zeros((_HEIGHTS_KM.size, _HEIGHTS_KM.size))
    for index, (point_km, weight_km) in enumerate(zip(steps.nodes, steps.weights, strict=True)):
        first = cubic_stencil(_HEIGHTS_KM, point_km)
        basis = lagrange_basis(_HEIGHTS_KM[first : first + 4], point_km)
        matrix[index // 2 + 1, first : first + 4] += weight_km * basis
    return matrix.cumsum(axis=0)
