"""One scenario's scene, with every default filled in."""

from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.fields import Constant
from farbeam.study.base import Settings
from farbeam.study.surface import SurfaceSettings

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Faraday
    from farbeam.scene.scene import Scene


@dataclass(frozen=True, eq=False)
class _Steady:
    map: Any
    step_s: float = inf

    @property
    def scale_km(self) -> float:
        return 111.2 * float(np.diff(self.map.lat_deg).min())

    def at(self, time: Array, lat_deg: Array, lon_deg: Array, blur_km: float = 0.0) -> Array:
        return self.map.at(lat_deg, lon_deg)

    def has_data(self, time: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return self.map.has_data(lat_deg, lon_deg)


class SceneSettings(Settings):
    surface: SurfaceSettings = SurfaceSettings()
    normalise: Literal["disk", "sphere"] = "disk"
    terms: bool = False

    @property
    def flat(self) -> bool:
        """What the scene's own `flat` will say, with no map read."""
        return not (self.surface.gridded or self.surface.land)

    def build(self, faraday: "Faraday", start: np.datetime64, end: np.datetime64) -> "Scene":
        from farbeam.scene.covers.sea import Sea
        from farbeam.scene.covers.smooth import SmoothCover
        from farbeam.scene.scene import Scene

        old = self.surface.build(faraday.frequency_ghz)
        sst_c, sss_psu = (
            Constant(each) if isinstance(each, int | float) else _Steady(each)
            for each in (old.sst_c, old.sss_psu)
        )
        covers = [
            SmoothCover("land", _Steady(land.fraction), land.permittivity, Constant(land.temperature_c))
            for land in filter(None, [old.land])
        ]
        return Scene(faraday, Sea(old.permittivity, sst_c, sss_psu, old.t3_k, old.t4_k), tuple(covers))
