"""An instrument's beams, each integrated by the method that suits it."""

from dataclasses import dataclass

from farbeam.antenna.antenna import Antenna, Footprints
from farbeam.geometry.pointing import Track
from farbeam.integrate.direct import integrate_direct
from farbeam.integrate.disk import faraday_grid
from farbeam.integrate.fast import integrate_fast
from farbeam.integrate.layout import Layout, Scene
from farbeam.integrate.weights import Weights
from farbeam.ionosphere.faraday import Faraday
from farbeam.numerics.arrays import Array
from farbeam.scene.surface import Surface


@dataclass(frozen=True, eq=False)
class Radiometer:
    """A beam with weights is integrated fast, and one with None directly."""

    antennas: list[Antenna]
    weights: list[Weights | None]
    layout: Layout
    scene: Scene = "smooth"
    whole_sphere: bool = False

    def observe(
        self, track: Track, surface: Surface, faraday: Faraday, node_angles_deg: Array | None = None
    ) -> list[Footprints]:
        """`node_angles_deg`, on `faraday_grid`, stand in for the Faraday model in the fast integrator."""
        angles = (
            faraday if node_angles_deg is None else (faraday_grid(faraday.frequency_ghz), node_angles_deg)
        )
        pairs = list(zip(self.antennas, self.weights, strict=True))
        fast_beams = [(antenna.mount, weights) for antenna, weights in pairs if weights is not None]
        if self.scene == "smooth" and len(fast_beams) == len(pairs):
            return integrate_fast(track, fast_beams, surface, angles, self.whole_sphere)
        footprints = []
        for antenna, weights in pairs:
            if weights is None:
                grid = self.layout.dense_grid(antenna, self.scene)
                footprints.append(integrate_direct(track, antenna, grid, surface, faraday, self.whole_sphere))
            else:
                footprints += integrate_fast(
                    track, [(antenna.mount, weights)], surface, angles, self.whole_sphere
                )
        return footprints
