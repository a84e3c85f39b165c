"""An atmosphere from a user's own profile, the same everywhere."""

from dataclasses import dataclass

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.numerics.fields import Field
from farbeam.scene.atmosphere import AirColumn, cloud_opacity, vapour_opacity
from farbeam.scene.place import Place

_VAPOUR_J_KG_K = 461.5


def oxygen_np_km(frequency_ghz: Real, pressure_hpa: Real, temperature_k: Real, vapour_hpa: Real) -> Real:
    """Liebe's (1992) continuum, with Remote Sensing Systems' width. Below 2 GHz no line counts."""
    cold, dry_kpa, squared = 300 / temperature_k, (pressure_hpa - vapour_hpa) / 10, frequency_ghz**2
    width_ghz = 6.147e-3 * (dry_kpa + 0.11 * vapour_hpa) * cold**0.8
    relaxation = 6.14e-4 * width_ghz / (width_ghz**2 + squared) + 1.4e-10 * dry_kpa * cold**1.5
    return squared * dry_kpa * cold**2 * (0.041907 * relaxation + 1.8e-10 * dry_kpa * cold)


@dataclass(frozen=True, eq=False)
class ProfileAtmosphere:
    """Levels from the surface up. Between them temperature is linear, and the pressures exponential."""

    height_km: Array
    pressure_hpa: Array
    temperature_k: Array
    vapour_hpa: Array
    cloud_kg_m2: Field
    cloud_temperature_c: float = 0.0

    @property
    def fields(self) -> dict[str, Field]:
        return {"cloud": self.cloud_kg_m2}

    def column(self, place: Place) -> AirColumn:
        edges_km, step_km = np.linspace(self.height_km[0], self.height_km[-1], 1001, retstep=True)
        height_km = edges_km[1:] - step_km / 2
        temperature_k = np.interp(height_km, self.height_km, self.temperature_k)
        pressure_hpa, vapour_hpa = (
            np.exp(np.interp(height_km, self.height_km, np.log(np.maximum(each, 1e-9))))
            for each in (self.pressure_hpa, self.vapour_hpa)
        )
        vapour_kg_m2_km = 1e5 * vapour_hpa / (_VAPOUR_J_KG_K * temperature_k)
        layers = step_km * (
            oxygen_np_km(place.frequency_ghz, pressure_hpa, temperature_k, vapour_hpa)
            + vapour_opacity(place.frequency_ghz) * vapour_kg_m2_km
        )
        cloud = cloud_opacity(place.frequency_ghz, self.cloud_temperature_c) * place.read(self.cloud_kg_m2)
        return AirColumn(layers.sum() + cloud, float(np.average(temperature_k, weights=layers)))
