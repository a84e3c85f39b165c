"""A field, or an electron content, that has one value over the whole disk at each sample."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.numerics.fields import Field


@dataclass(frozen=True, eq=False)
class PerSample:
    """`time` rises strictly. Where a value is NaN, `in_gaps` serves."""

    time: Array
    values: Array
    in_gaps: Field | None = None
    step_s: float = inf

    @property
    def scale_km(self) -> float:
        return self.in_gaps.scale_km if self.in_gaps else inf

    @cached_property
    def typical(self) -> float:
        return float(np.nanmedian(self.values))

    @cached_property
    def range(self) -> tuple[float, float]:
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Real:
        own = self._own(time)
        if self.in_gaps and np.isnan(own).any():
            return np.where(np.isnan(own), self.in_gaps.at(time, lat_deg, lon_deg, blur_km), own)
        return own

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        known = np.broadcast_to(~np.isnan(self._own(time)), np.shape(lat_deg))
        return known | self.in_gaps.has_data(time, lat_deg, lon_deg) if self.in_gaps else known

    def vtec_tecu(self, time: Array, top_km: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """As an ionosphere."""
        return self._own(time)[:, None] + np.zeros(lat_deg.shape)

    def most_tecu(self) -> float:
        return self.range[1]

    def _own(self, time: Array) -> Array:
        place = np.searchsorted(self.time, np.asarray(time, self.time.dtype))
        return np.asarray(self.values[np.minimum(place, self.time.size - 1)], float)
