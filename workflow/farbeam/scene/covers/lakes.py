"""Land with its lakes: smooth fresh water at the land's temperature, which freezes over in the cold."""

from dataclasses import dataclass

import numpy as np

from farbeam.numerics.fields import Field
from farbeam.scene.covers import ice
from farbeam.scene.covers.base import Cover, Radiance, Radiator, View
from farbeam.scene.fresnel import ZERO_CELSIUS_K, flat_emissivity
from farbeam.scene.ground import Patch, mixed
from farbeam.scene.permittivity import meissner_wentz
from farbeam.scene.place import Place, Selection

# A stand-in: lakes are open with the land at 0 °C, and wholly frozen with the land this much colder.
FREEZING_RANGE_K = 10.0
_WARMEST_C = 34.0


@dataclass(frozen=True, eq=False)
class LandWithLakes:
    """`lakes` is their fraction of all the ground. They stay part of the land's fraction and of its term."""

    land: Cover
    lakes: Field
    temperature_c: Field

    @property
    def name(self) -> str:
        return self.land.name

    @property
    def fraction(self) -> Field:
        return self.land.fraction

    @property
    def fields(self) -> dict[str, Field]:
        return self.land.fields | {"lake_fraction": self.lakes}

    def prepare(self, place: Place) -> Radiator:
        dry, lakes = self.land.prepare(place), place.read(self.lakes)
        if not np.any(lakes):
            return dry
        # The scene multiplies this back, so brightness is linear in both masks, and blurring them is exact.
        land = place.read(self.fraction)
        share = lakes / np.where(land == 0, np.inf, land)
        where = Selection.where(share, place.shape)
        patches = (
            Patch(Selection(place.shape), 1 - share, dry),
            Patch(where, where.take(share), self._water(place.within(where))),
        )
        return lambda view: mixed(patches, view)

    def _water(self, place: Place) -> Radiator:
        land_c = place.read(self.temperature_c)
        water_c, frozen = np.clip(land_c, 0, _WARMEST_C), np.clip(-land_c / FREEZING_RANGE_K, 0, 1)
        water = meissner_wentz.permittivity(place.frequency_ghz, water_c, 0.0)
        temperature_k = np.minimum(land_c, _WARMEST_C) + ZERO_CELSIUS_K

        def radiate(view: View) -> Radiance:
            liquid = flat_emissivity(water.real, -water.imag, view.cos_incidence)
            solid = flat_emissivity(ice.PERMITTIVITY.real, -ice.PERMITTIVITY.imag, view.cos_incidence)
            emissivity = liquid + frozen * (solid - liquid)
            reflectivity = 1 - emissivity
            return Radiance({self.name: emissivity * temperature_k}, reflectivity, reflectivity)

        return radiate
