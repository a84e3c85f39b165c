"""Sea ice, as a smooth half-space."""

from dataclasses import dataclass

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.numerics.fields import Field
from farbeam.scene.covers.smooth import SmoothCover

# As in Remote Sensing Systems' SMAP processor.
PERMITTIVITY = 3 - 0.1j
SEA_FREEZES_C = -1.8


def sea_ice(fraction: Field, temperature_c: Field) -> SmoothCover:
    return SmoothCover("ice", fraction, PERMITTIVITY, temperature_c)


@dataclass(frozen=True, eq=False)
class IceTemperature:
    """The mean of the ice's top, which cannot be above melting, and of the freezing sea under it."""

    top_c: Field

    @property
    def scale_km(self) -> float:
        return self.top_c.scale_km

    @property
    def step_s(self) -> float:
        return self.top_c.step_s

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Real:
        return (np.minimum(self.top_c.at(time, lat_deg, lon_deg, blur_km), 0) + SEA_FREEZES_C) / 2

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return self.top_c.has_data(time, lat_deg, lon_deg)
