"""A quantity that varies over the globe and in time."""

from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np

from farbeam.numerics.arrays import Array, Real


class Field(Protocol):
    """A constant, a map, or maps in time. Times and places broadcast, and so does the result with them."""

    @property
    def scale_km(self) -> float:
        """Its finest detail; infinite if it is uniform."""

    @property
    def step_s(self) -> float:
        """The shortest time between two of its maps; infinite if it is steady."""

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Real:
        """With `blur_km`, less the detail that samples that far apart would alias."""

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """Where the value is data, and not filled in from a neighbour."""


@dataclass(frozen=True, eq=False)
class Constant:
    """One value, or an array of them that broadcasts with the places asked for."""

    value: Real
    scale_km: float = inf
    step_s: float = inf

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Real:
        return self.value

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return np.ones(np.shape(lat_deg), dtype=bool)
