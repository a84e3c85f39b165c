"""An antenna as the integrators see it: a pattern on a mount, with its errors, in the paper's cases."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from farbeam.antenna.front_end import COLD_SKY_K, FrontEnd
from farbeam.antenna.merit import half_power_width_deg
from farbeam.antenna.pattern import Pattern, ludwig3_basis
from farbeam.antenna.stokes import gain_matrix
from farbeam.geometry.pointing import Mount, clocked
from farbeam.numerics.arrays import Array, Real, dot

# Sections IV-A to IV-C of the paper. The first two give both ports the H port's pattern.
CASES: dict[str, Callable[[Array], Array]] = {
    "ideal": lambda g: np.stack([g[3], 0 * g[3], 0 * g[3], g[3]]),
    "crosspol": lambda g: g[[3, 2, 2, 3]],
    "general": lambda g: g,
}


@dataclass(frozen=True, eq=False)
class Antenna:
    """`leak` is the share of each port's co-polar voltage that is added to its cross-polar one, and
    `h_leak` is the H port's where it differs. `front_end` acts on the normalised temperatures.
    """

    pattern: Pattern
    mount: Mount
    cases: tuple[str, ...] = ("general",)
    clocking_deg: float = 0.0
    leak: complex = 0.0
    h_leak: complex | None = None
    front_end: FrontEnd = field(default_factory=FrontEnd)

    @cached_property
    def width_deg(self) -> float:
        return half_power_width_deg(self.pattern)

    def view(self, frame: Array, ray: Array, v: Array, h: Array) -> tuple[list[Array], Array]:
        """G of each case along the rays, and the geometric angle: ε1 = v cos φ + h sin φ.

        `frame` is the beam's, on (component, axis, ...), in the same components as the vectors.
        """
        axes = clocked(frame, np.radians(self.clocking_deg)).swapaxes(0, 1)
        own_ray, own_v, own_h = (np.stack([dot(axis, vector) for axis in axes]) for vector in (ray, v, h))
        first, _ = ludwig3_basis(own_ray)
        return self._gains(self.pattern.toward(own_ray)), np.arctan2(dot(first, own_h), dot(first, own_v))

    @cached_property
    def sphere_response(self) -> Array:
        """On (Stokes, case): what the antenna gives inside an unpolarised enclosure at 1 K, unnormalised."""
        g, solid_angle_sr = self.pattern.sphere_samples()
        total = np.zeros((4, len(self.cases)))
        for ring, ring_sr in zip(g.swapaxes(0, 1), solid_angle_sr, strict=True):
            total += np.stack([gain[:, :2].sum(axis=(1, 2)) for gain in self._gains(ring)], axis=1) * ring_sr
        return total

    def _gains(self, g: Array) -> list[Array]:
        h_leak = self.leak if self.h_leak is None else self.h_leak
        if self.leak or h_leak:
            g = np.stack([g[0], g[1] + self.leak * g[0], g[2] + h_leak * g[3], g[3]])
        return [gain_matrix(CASES[case](g)) for case in self.cases]


@dataclass(frozen=True, eq=False)
class Footprints:
    """What an integrator returns for one beam. Arrays end in (case, time)."""

    stokes_k: Array
    i_faraday_k: Array
    land_share: Array

    @classmethod
    def from_integrals(
        cls, scene: Array, unrotated: Array, disk: Array, land: Array, sphere: Array | None
    ) -> "Footprints":
        """Normalise integrals over the disk, each on (Stokes, case, time).

        They are the responses to the scene, to the scene with no ionosphere, to an unpolarised 1 K and to
        the land fraction. With `sphere`, the antenna's `sphere_response`, cold sky lies beyond the limb.
        """
        power = disk if sphere is None else sphere[..., None]
        sky_k: Real = 0.0 if sphere is None else COLD_SKY_K * (power - disk)
        both_ports = np.sqrt(power[0] * power[1])
        scale = np.stack([power[0], power[1], both_ports, both_ports])
        return cls(
            stokes_k=(scene + sky_k) / scale,
            i_faraday_k=((scene - unrotated) / scale)[:2].sum(axis=0),
            land_share=np.clip((land / scale)[:2].mean(axis=0), 0, 1),
        )

    @classmethod
    def joined(cls, parts: "list[Footprints]") -> "Footprints":
        return cls(
            *(np.concatenate(each, axis=-1) for each in zip(*(vars(p).values() for p in parts), strict=True))
        )
