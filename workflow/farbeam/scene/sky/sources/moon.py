"""The Moon: a black disk at 275 K. At these wavelengths its phases do not show."""

import numpy as np

from farbeam.geometry.celestial import moon_km
from farbeam.scene.sky.sources.base import Observer, PointSource, Source

_BRIGHTNESS_K = 275.0
_RADIUS_KM = 1737.4


class Moon(Source):
    name = "moon"

    def points(self, observer: Observer, frequency_ghz: float) -> list[PointSource]:
        direction, inverse_per_km = observer.toward(moon_km(observer.time))
        strength_k_sr = _BRIGHTNESS_K * np.pi * (_RADIUS_KM * inverse_per_km) ** 2
        return [PointSource(self.name, direction, strength_k_sr, inverse_per_km)]


SOURCE = Moon
