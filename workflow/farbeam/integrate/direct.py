"""The plain reference: equation (4) summed over dense rays, with everything evaluated on every ray."""

import numpy as np

from farbeam.antenna.antenna import Antenna, Footprints
from farbeam.antenna.stokes import apply, rotation_matrix
from farbeam.geometry.pointing import Track, polarisation_basis
from farbeam.integrate.disk import DiskGrid
from farbeam.ionosphere.faraday import Faraday
from farbeam.numerics.arrays import blocks
from farbeam.scene.surface import Surface

_RAYS_PER_BLOCK = 20_000


def integrate_direct(
    track: Track,
    antenna: Antenna,
    grid: DiskGrid,
    surface: Surface,
    faraday: Faraday,
    whole_sphere: bool = False,
) -> Footprints:
    sphere = antenna.sphere_response if whole_sphere else None
    parts = []
    for block in blocks(len(track), _RAYS_PER_BLOCK // grid.size):
        rays, limb_sine, _ = grid.cast(track[block])
        solid_angle_sr = grid.solid_angle_sr(limb_sine).reshape(rays.range_km.shape)
        v, h = polarisation_basis(rays.direction, rays.ground_normal)
        gains, geometric_rad = antenna.view(
            antenna.mount.frame(track[block])[..., None], rays.direction, v, h
        )
        emitted_k, land = surface.emission(rays)
        rotated_k = apply(rotation_matrix(geometric_rad + np.radians(faraday.angle_deg(rays))), emitted_k)
        unrotated_k = apply(rotation_matrix(geometric_rad), emitted_k)
        unpolarised = np.array([1.0, 1.0, 0.0, 0.0])[:, None, None]
        scenes = np.stack(np.broadcast_arrays(rotated_k, unrotated_k, unpolarised, unpolarised * land))
        # On (time, Stokes in × ray, scene), so that each case's sum is one matrix product.
        weighted = (scenes * solid_angle_sr).transpose(2, 1, 3, 0).reshape(rays.time.size, -1, len(scenes))
        sums = np.stack(
            [gain.transpose(2, 0, 1, 3).reshape(rays.time.size, 4, -1) @ weighted for gain in gains]
        )
        scene, unrotated, disk, over_land = sums.transpose(3, 2, 0, 1)
        parts.append(Footprints.from_integrals(scene, unrotated, disk, over_land, sphere))
    return Footprints.joined(parts)
