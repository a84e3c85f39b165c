"""Emission from a flat sea and, where asked, from flat soil."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from farbeam.geometry.rays import Rays
from farbeam.numerics.arrays import Array, Real
from farbeam.scene.fresnel import ZERO_CELSIUS_K as ZERO_CELSIUS_K
from farbeam.scene.fresnel import flat_surface_tb_k as flat_surface_tb_k

Permittivity = Callable[[float, Real, Real], Array]


class Map(Protocol):
    def at(self, lat_deg: Array, lon_deg: Array) -> Array: ...

    def has_data(self, lat_deg: Array, lon_deg: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class Land:
    fraction: Map
    permittivity: complex
    temperature_c: float


@dataclass(frozen=True, eq=False)
class Surface:
    frequency_ghz: float
    permittivity: Permittivity
    sst_c: float | Map
    sss_psu: float | Map
    t3_k: float = 0.0
    t4_k: float = 0.0
    land: Land | None = None

    def sea_at(self, rays: Rays) -> tuple[Real, Real]:
        """Temperature in °C and salinity in psu where the rays meet the sea."""
        sst_c, sss_psu = (
            value if isinstance(value, int | float) else value.at(*rays.ground_lat_lon_deg)
            for value in (self.sst_c, self.sss_psu)
        )
        return sst_c, sss_psu

    def has_sea_data(self, rays: Rays) -> Array:
        """Where the maps hold data rather than a fill."""
        known = np.ones(rays.range_km.shape, dtype=bool)
        for value in (self.sst_c, self.sss_psu):
            if not isinstance(value, int | float):
                known &= value.has_data(*rays.ground_lat_lon_deg)
        return known

    def emission(self, rays: Rays) -> tuple[Array, Array]:
        """The Stokes vector in K that leaves the surface along the rays, and the land fraction there."""
        stokes_k = np.empty((4, *rays.cos_incidence.shape))
        sst_c, sss_psu = self.sea_at(rays)
        sea_water = self.permittivity(self.frequency_ghz, sst_c, sss_psu)
        stokes_k[:2] = flat_surface_tb_k(sea_water, sst_c, rays.cos_incidence)
        stokes_k[2], stokes_k[3] = self.t3_k, self.t4_k
        if self.land is None:
            return stokes_k, np.zeros_like(rays.cos_incidence)
        fraction = self.land.fraction.at(*rays.ground_lat_lon_deg)
        soil_k = flat_surface_tb_k(self.land.permittivity, self.land.temperature_c, rays.cos_incidence)
        stokes_k *= 1 - fraction
        stokes_k[:2] += fraction * soil_k
        return stokes_k, fraction
