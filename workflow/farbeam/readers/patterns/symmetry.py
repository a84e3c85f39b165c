"""Filling the half-planes that a file leaves out, from a symmetry that the user declares."""

from pathlib import Path

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.patterns.half_planes import SAME_DEG, HalfPlanes, sorted_planes, wrapped_deg
from farbeam.readers.patterns.options import Symmetry
from farbeam.readers.text import file_error

# A mirror takes phi to this angle minus phi.
_MIRRORS_DEG = {"none": (), "xz": (0.0,), "yz": (180.0,), "quadrant": (0.0, 180.0)}


def completed(path: Path, planes: HalfPlanes, symmetry: Symmetry) -> tuple[HalfPlanes, float]:
    """The planes with their images, and how far the file's own samples depart from the symmetry.

    The departure is an amplitude, relative to the peak. Mirrors keep every sample that the file has.
    """
    if symmetry == "revolution":
        return _revolved(path, planes)
    departure = 0.0
    for mirror_deg in _MIRRORS_DEG[symmetry]:
        image_deg, image = wrapped_deg(mirror_deg - planes.phi_deg), planes.values * _parity(planes.values)
        twin = np.minimum(np.searchsorted(planes.phi_deg, image_deg - SAME_DEG), image_deg.size - 1)
        known = np.abs(planes.phi_deg[twin] - image_deg) <= SAME_DEG
        difference = np.abs(planes.values[..., twin[known]] - image[..., known]).max(initial=0.0)
        departure = max(departure, difference / 2 / np.abs(image).max())
        values = np.concatenate([planes.values, image], axis=3)
        planes = sorted_planes(planes.theta_deg, np.append(planes.phi_deg, image_deg), values)
    return planes, departure


def _parity(values: Array) -> Array:
    """A port along x or y has an even co-polar component and an odd cross-polar one."""
    peaks = np.abs(values).max(axis=(2, 3), keepdims=True)
    return np.where(peaks[:, :1] >= peaks[:, 1:], 1, -1) * np.array([1, -1])[:, None, None]


def _revolved(path: Path, planes: HalfPlanes) -> tuple[HalfPlanes, float]:
    """A body of revolution fed in its first azimuthal mode: two functions of theta, fitted to the cuts."""
    phi_deg = np.arange(0.0, 360.0, 5.0)
    ports, departure = [], 0.0
    for port in planes.values:
        modes = _modes(port[:, 0, 0], planes.phi_deg).reshape(-1, 2)
        samples = port.transpose(0, 2, 1).reshape(len(modes), -1)
        amplitudes, _, rank, _ = np.linalg.lstsq(modes, samples, rcond=0.05)
        if rank < 2:
            cause = (
                "`symmetry: revolution` needs a beam on the z axis, and both principal cuts or the one at 45°"
            )
            raise file_error(path, cause)
        departure = max(departure, np.abs(modes @ amplitudes - samples).max() / np.abs(samples).max())
        ports.append((_modes(port[:, 0, 0], phi_deg) @ amplitudes).transpose(0, 2, 1))
    return HalfPlanes(planes.theta_deg, phi_deg, np.stack(ports)), departure


def _modes(boresight: Array, phi_deg: Array) -> Array:
    """On (component, phi, mode): the boresight's polarisation, and its reflection in each half-plane."""
    x, y = boresight
    cos, sin = np.cos(np.radians(2 * phi_deg)), np.sin(np.radians(2 * phi_deg))
    reflected = np.stack([x * cos + y * sin, x * sin - y * cos])
    return np.stack(np.broadcast_arrays(boresight[:, None], reflected), axis=2)
