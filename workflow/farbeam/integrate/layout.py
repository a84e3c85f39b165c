"""Which rays each integrator uses for a beam, and how finely the weights are tabulated."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from farbeam.antenna.antenna import Antenna
from farbeam.geometry.earth import limb_sine_span
from farbeam.integrate.disk import DiskGrid, beam_grid, is_steep, shared_grid
from farbeam.integrate.weights import Weights, resample
from farbeam.numerics.interpolation import chebyshev_nodes

# smooth: a uniform sea under a smooth ionosphere. textured: maps of either. coast: land as well.
Scene = Literal["smooth", "textured", "coast"]

_MAX_WEIGHT_NODES = 500_000


@dataclass(frozen=True)
class Layout:
    frequency_ghz: float
    altitude_span_km: tuple[float, float]
    spins: bool = False

    @property
    def limb_span(self) -> tuple[float, float]:
        return limb_sine_span(self.altitude_span_km)

    def dense_grid(self, antenna: Antenna, scene: Scene = "smooth", order: int = 6) -> DiskGrid:
        """The rays of the direct integrator. A steep beam's back lobes reach the disk, and need more."""
        steep = is_steep(antenna.mount, self.altitude_span_km, self.spins)
        return self._beam_grid(
            antenna, order, core_panel=0.5 if scene == "coast" else 1.0, growth=0.07 if steep else 0.25
        )

    def weights(self, antenna: Antenna, scene: Scene = "smooth") -> Weights | None:
        """None where a beam moves so far over its own nodes that weights would cost more than they save."""
        wobble_deg = float(np.hypot(*antenna.mount.attitude_deg[:2])) if self.spins else 0.0
        scan_count = 7 + 2 * int(wobble_deg / 2) if wobble_deg else 1
        limb_count = 3 + int(np.ptp(self.altitude_span_km) / 80)
        dense = self.dense_grid(antenna, scene, order=6 if scene == "coast" else 10)
        if scene == "smooth":
            grid = shared_grid(self.frequency_ghz)
        else:
            # Nothing is interpolated across a coast: it gets every ray.
            grid = (
                dense
                if scene == "coast"
                else self._beam_grid(antenna, 4, core_panel=0.75, growth=1.0, limb_panel_deg=1.5)
            )
            slide_rad = np.ptp(np.log(self.limb_span)) * np.tan(np.radians(antenna.mount.look_deg))
            limb_count += int(8 * np.degrees(slide_rad) / antenna.width_deg + 0.5)
            if wobble_deg or grid.size * limb_count * len(antenna.cases) > _MAX_WEIGHT_NODES:
                return None
        return resample(antenna, grid, dense, chebyshev_nodes(*self.limb_span, limb_count), scan_count)

    def spillover(self, antenna: Antenna) -> tuple[float, float]:
        """The shares of the V and H ports' power that miss the Earth, from the middle altitude."""
        dense = self.dense_grid(antenna)
        weights = resample(antenna, dense, dense, np.array([np.mean(self.limb_span)]), 1)
        on_disk = 2 * weights.values[0].sum(axis=(0, 1, 2, 3)).mean(axis=0)
        v, h = np.maximum(1 - on_disk[:2, -1] / weights.sphere_response[:2, -1], 0)
        return float(v), float(h)

    def _beam_grid(self, antenna: Antenna, order: int, **panels: float) -> DiskGrid:
        return beam_grid(antenna.mount, antenna.width_deg, self.limb_span, self.spins, order, **panels)
