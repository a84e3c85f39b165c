"""The Faraday angle along rays: (B3) at the midpoint, a thin shell, or the path integral (B1)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import constants

from farbeam.geometry import earth
from farbeam.geometry.rays import Rays
from farbeam.ionosphere import igrf
from farbeam.ionosphere.path_layers import ceiling_km, path_layers
from farbeam.numerics.arrays import Array, dot

MIDPOINT_FIELD_HEIGHT_KM = 400.0
_STRONGEST_FIELD_T = 5.5e-5
_SLAB_EDGES_KM = np.arange(60.0, 2400.0, 20.0)

MagneticField = Callable[[Array, float, Array, Array], Array]


class Ionosphere(Protocol):
    """One that is made of maps also has the `maps` and `fraction` of a MappedIonosphere.

    One with a profile may have `layer_tecu`, as Iri does, which makes the path integral ten times cheaper.
    """

    def vtec_tecu(self, time: Array, top_km: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """Electron content below `top_km`, which is on (time), at points on (time, point)."""

    def most_tecu(self) -> float:
        """About the greatest content. It sets the integrators' grids, so it is the same for every chunk."""


@dataclass(frozen=True)
class UniformIonosphere:
    content_tecu: float

    def vtec_tecu(self, time: Array, top_km: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return np.full(lat_deg.shape, float(self.content_tecu))

    def most_tecu(self) -> float:
        return self.content_tecu


def rotation_deg_per_tesla_tecu(frequency_ghz: float) -> float:
    """e³ / (8π² ε0 m² c f²), which the paper prints as 6950 at 1.4 GHz."""
    coefficient = constants.e**3 / (8 * np.pi**2 * constants.epsilon_0 * constants.m_e**2 * constants.c)
    return float(np.degrees(coefficient * 1e16 / (frequency_ghz * 1e9) ** 2))


class ThinLayer(NamedTuple):
    """The factors of (B3). `field_cosine` is that of the angle between the field and the ray."""

    vtec_tecu: Array
    deg_per_tecu: Array
    field_cosine: Array


@dataclass(frozen=True, eq=False)
class Faraday:
    """The angle is positive where the field points down the ray, as it does at high northern latitudes."""

    frequency_ghz: float
    ionosphere: Ionosphere
    method: str = "midpoint"
    shell_height_km: float = 400.0
    field_t: MagneticField = igrf.field_t

    @property
    def smooth(self) -> bool:
        """Whether the angle has no kinks, as maps of the content give it."""
        return not hasattr(self.ionosphere, "maps")

    @property
    def most_angle_deg(self) -> float:
        """About the largest angle toward nadir, anywhere and at any time."""
        return (
            rotation_deg_per_tesla_tecu(self.frequency_ghz) * _STRONGEST_FIELD_T * self.ionosphere.most_tecu()
        )

    def angle_deg(self, rays: Rays) -> Array:
        if self.ionosphere == UniformIonosphere(0.0):
            return np.zeros(rays.direction.shape[1:])
        if self.method == "path":
            layered = hasattr(self.ionosphere, "layer_tecu")
            return self._layered_angle_deg(rays) if layered else self._slab_angle_deg(rays)
        layer = self.thin_layer(rays)
        return layer.vtec_tecu * layer.deg_per_tecu

    def thin_layer(self, rays: Rays) -> ThinLayer:
        """The factors at the shell for the `shell` method, and else at the midpoint."""
        if self.method == "shell":
            height_km = self.shell_height_km
            distance_km = earth.range_to_height_km(rays.origin_km, rays.direction, height_km)
        else:
            height_km, distance_km = MIDPOINT_FIELD_HEIGHT_KM, rays.range_km / 2
        place_deg, deg_per_tecu, cosine = self._geometry(rays, distance_km, height_km)
        return ThinLayer(
            self.ionosphere.vtec_tecu(rays.time, rays.altitude_km, *place_deg), deg_per_tecu, cosine
        )

    def _layered_angle_deg(self, rays: Rays) -> Array:
        """The path integral as a sum over a few thin layers, each with its share of the profile."""
        layered: Any = self.ionosphere
        angle_deg = np.zeros(rays.direction.shape[1:])
        ceilings_km = ceiling_km(rays.altitude_km)
        for top_km in np.unique(ceilings_km):
            own = ceilings_km == top_km
            part = Rays(rays.time[own], rays.origin_km[:, own], rays.altitude_km[own], rays.direction[:, own])
            for layer in path_layers(top_km):
                distance_km = earth.range_to_height_km(part.origin_km, part.direction, layer.height_km)
                place_deg, deg_per_tecu, _ = self._geometry(part, distance_km, layer.height_km)
                angle_deg[own] += (
                    layered.layer_tecu(layer, part.time, part.altitude_km, *place_deg) * deg_per_tecu
                )
        return angle_deg

    def _slab_angle_deg(self, rays: Rays) -> Array:
        """Each slab's exact vertical content, at the place where the ray crosses the slab's middle."""
        angle_deg = np.zeros(rays.direction.shape[1:])
        for edges_km in pairwise(_SLAB_EDGES_KM):
            if edges_km[0] >= rays.altitude_km.max():
                break
            low_km, high_km = (np.minimum(edge, rays.altitude_km) for edge in edges_km)
            distance_km = earth.range_to_height_km(
                rays.origin_km, rays.direction, (low_km + high_km)[:, None] / 2
            )
            place_deg, deg_per_tecu, _ = self._geometry(rays, distance_km, float(np.mean(edges_km)))
            below, above = (
                self.ionosphere.vtec_tecu(rays.time, top, *place_deg) for top in (low_km, high_km)
            )
            angle_deg += (above - below) * deg_per_tecu
        return angle_deg

    def _geometry(
        self, rays: Rays, distance_km: Array, field_height_km: float
    ) -> tuple[tuple[Array, Array], Array, Array]:
        up = earth.vertical_through(rays.point_km(distance_km))
        place_deg = earth.lat_lon_deg(up)
        field_t = self.field_t(rays.time, field_height_km, *place_deg)
        along_t = dot(field_t, rays.direction)
        deg_per_tecu = rotation_deg_per_tesla_tecu(self.frequency_ghz) * along_t / -dot(up, rays.direction)
        return place_deg, deg_per_tecu, along_t / np.sqrt(dot(field_t, field_t))
