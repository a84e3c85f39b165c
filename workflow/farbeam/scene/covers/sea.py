"""The sea, which lies under every other cover: flat water, and what wind adds to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.numerics.fields import Field
from farbeam.scene.covers.base import Radiance, Radiator, View
from farbeam.scene.fresnel import ZERO_CELSIUS_K, flat_emissivity
from farbeam.scene.place import Place

Permittivity = Callable[[float, Real, Real], Array]


@dataclass(frozen=True, eq=False)
class Sea:
    """`t3_k` and `t4_k` are the same on every ray."""

    permittivity: Permittivity
    sst_c: Field
    sss_psu: Field
    t3_k: float = 0.0
    t4_k: float = 0.0
    wind: None = None

    @property
    def fields(self) -> dict[str, Field]:
        return {"sst": self.sst_c, "sss": self.sss_psu}

    def permittivity_at(self, place: Place) -> Array:
        return self.permittivity(place.frequency_ghz, place.read(self.sst_c), place.read(self.sss_psu))

    def slope_variance(self, place: Place) -> Real:
        """Of both axes together. Even a calm sea has the slopes of 2 m/s, as in the SMAP processor."""
        return float(0.001308 * 2 * (1 + 0.24 * np.log(place.frequency_ghz / 1.413)))

    def prepare(self, place: Place, permittivity: Real) -> Radiator:
        temperature_k = place.read(self.sst_c) + ZERO_CELSIUS_K
        real, loss = np.real(permittivity).copy(), np.abs(np.imag(permittivity))

        def radiate(view: View) -> Radiance:
            flat_k = flat_emissivity(real, loss, view.cos_incidence, temperature_k)
            return Radiance(
                {"sea": self._with_t3_t4(flat_k)}, 1 - flat_k / temperature_k if view.reflects else None
            )

        return radiate

    def _with_t3_t4(self, flat_k: Array) -> Array:
        if not (self.t3_k or self.t4_k):
            return flat_k
        stokes_k = np.empty((4, *flat_k.shape[1:]), flat_k.dtype)
        stokes_k[:2], stokes_k[2], stokes_k[3] = flat_k, self.t3_k, self.t4_k
        return stokes_k
