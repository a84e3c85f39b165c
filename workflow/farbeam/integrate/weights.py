"""A pattern resampled into weights on a grid's nodes, so that a footprint is a matrix product."""

from dataclasses import dataclass

import numpy as np

from farbeam.antenna.antenna import Antenna
from farbeam.antenna.stokes import rotation_matrix, to_iquv
from farbeam.geometry.pointing import clocked, polarisation_basis
from farbeam.integrate.disk import DiskGrid
from farbeam.numerics.arrays import Array, direction
from farbeam.numerics.interpolation import CircleAxis

# The beam's x follows the ground's v at the boresight, which the ellipsoid tilts by about this much.
TILTS_RAD = np.array([-5e-4, 5e-4])
_UP = np.array([0.0, 0.0, -1.0])[:, None, None]


@dataclass(frozen=True, eq=False)
class Weights:
    """`values` is on (scene Stokes I Q T3 T4, spoke, ring, limb sine, scan, tilt, antenna Stokes, case).

    The weights hold for a spherical Earth whose limb has each of `limb_sines`, for scan angles evenly spread
    round the circle, and for each of TILTS_RAD. The integrator interpolates between them.
    """

    grid: DiskGrid
    limb_sines: Array
    values: Array
    sphere_response: Array


def resample(
    antenna: Antenna, grid: DiskGrid, dense: DiskGrid, limb_sines: Array, scan_count: int
) -> Weights:
    """Integrate G·R, on the `dense` rays, against the function by which each node of `grid` interpolates."""
    spoke_basis, ring_basis = grid.bases(dense)
    frames = antenna.mount.despun_frame(CircleAxis(scan_count).nodes)
    values = np.empty((4, *grid.shape, limb_sines.size, scan_count, TILTS_RAD.size, 4, len(antenna.cases)))
    for limb, limb_sine in enumerate(limb_sines):
        rays = direction(np.arcsin(dense.look_sine(limb_sine)), dense.spokes.nodes[:, None])
        v, h = polarisation_basis(rays, _UP)
        for scan, tilt in np.ndindex(scan_count, TILTS_RAD.size):
            gains, geometric_rad = antenna.view(
                clocked(frames[..., scan, None, None], TILTS_RAD[tilt]), rays, v, h
            )
            rotation = rotation_matrix(geometric_rad) * dense.solid_angle_sr(limb_sine)
            for case, gain in enumerate(gains):
                on_nodes = spoke_basis.T @ np.einsum("ij...,jk...->ki...", gain, rotation) @ ring_basis
                on_iquv = to_iquv(on_nodes) * np.array([0.5, 0.5, 1, 1])[:, None, None, None]
                values[:, :, :, limb, scan, tilt, :, case] = on_iquv.transpose(0, 2, 3, 1)
    return Weights(grid, limb_sines, values, antenna.sphere_response)
