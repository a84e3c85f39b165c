"""Antenna pattern correction: one matrix from antenna temperatures to the boresight's Stokes vector."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from farbeam.antenna.stokes import apply, rotation_matrix, to_iquv
from farbeam.geometry.orbit import turned_east
from farbeam.geometry.pointing import boresights
from farbeam.geometry.track import Track
from farbeam.integrate.channel import Channel
from farbeam.integrate.observe import observe
from farbeam.ionosphere.faraday import Faraday, UniformIonosphere
from farbeam.ionosphere.igrf import field_t
from farbeam.numerics.arrays import Array
from farbeam.scene.covers.sea import Permittivity
from farbeam.scene.scene import Scene

# The training set owes nothing to a study's scenarios: its seas, contents and places are drawn at random.
_SCENES = 96
_PLACES_PER_SCENE = 16
_SSS_RANGE_PSU = (32.0, 37.0)
MOST_TRAINING_TECU = 60.0
_VTEC_RANGE_TECU = (0.0, MOST_TRAINING_TECU)
# Wind gives the real sea a little T3 and T4. Without them T4 would be a mere echo of the other three.
_WIND_RANGE_K = (-1.0, 1.0)
_FIELD_DAY = np.datetime64("2010-01-01", "us")
# Pulls toward the identity whatever the training set varies by less than this.
_RIDGE_K = 0.01

# SMAP's products give T3 and T4 in the ground's frame, which has the other hand.
_SMAP_SIGNS = np.array([1.0, 1.0, -1.0, -1.0])


@dataclass(frozen=True, eq=False)
class ApcFit:
    """`matrix` acts on [I, Q, T3, T4]. `condition` is that of the training set, with columns scaled alike."""

    matrix: Array
    residual_k: Array
    condition: float


def fit_matrix(measured_k: Array, truth_k: Array) -> ApcFit:
    """Ridge least squares on (Stokes, sample) arrays."""
    ridge = _RIDGE_K * np.sqrt(measured_k.shape[1]) * np.eye(4)
    design = np.vstack([measured_k.T, ridge])
    change, *_ = np.linalg.lstsq(design, np.vstack([(truth_k - measured_k).T, np.zeros((4, 4))]))
    matrix = np.eye(4) + change.T
    residual_k = np.sqrt(np.mean((matrix @ measured_k - truth_k) ** 2, axis=1))
    return ApcFit(matrix, residual_k, float(np.linalg.cond(design / np.linalg.norm(design, axis=0))))


def in_smap_convention(matrix: Array) -> Array:
    return matrix * np.outer(_SMAP_SIGNS, _SMAP_SIGNS)


def train(
    channels: list[Channel],
    orbit: Track,
    permittivity: Permittivity,
    sst_range_c: tuple[float, float],
    seed: int,
) -> list[list[ApcFit]]:
    """A fit for each beam and case. `orbit` gives the latitudes, altitudes and headings to draw from."""
    random = np.random.default_rng(seed)
    frequency_ghz, flight = channels[0].frequency_ghz, channels[0].flight
    if flight:
        orbit = replace(orbit, attitude_rad=orbit.attitude_rad * 0 + flight.attitude_rad[:, None])
    measured, truths = [], []
    for sst_c, sss_psu, vtec_tecu, t3_k, t4_k in _scenes(sst_range_c, random):
        track = _scattered(orbit, not flight or flight.spins, random)
        # The fit needs only likely angles, so the last known field serves for any later date.
        faraday = Faraday(
            frequency_ghz, UniformIonosphere(vtec_tecu), field_t=partial(field_t, forecast="hold")
        )
        scene = Scene.flat_sea(faraday, permittivity, sst_c, sss_psu, t3_k, t4_k)
        measured.append([to_iquv(each.stokes_k) for each in observe(track, channels, scene)])
        rays = boresights(track, [channel.antenna.mount for channel in channels])
        emitted_k = scene.terms(rays, frequency_ghz)["sea"]
        rotated_k = apply(rotation_matrix(np.radians(faraday.angle_deg(rays))), emitted_k)
        truths.append(to_iquv(rotated_k).transpose(2, 0, 1))
    return [
        [fit_matrix(case_k, truth_k) for case_k in beam_k.swapaxes(0, 1)]
        for beam_k, truth_k in zip(
            np.concatenate(measured, axis=-1), np.concatenate(truths, axis=-1), strict=True
        )
    ]


def _scenes(sst_range_c: tuple[float, float], random: np.random.Generator) -> Array:
    """On (scene, quantity). A Latin hypercube, so that the seed hardly moves the fit."""
    shares = np.stack([(random.permutation(_SCENES) + 0.5) / _SCENES for _ in range(5)])
    # The square root makes warm seas the commonest, as they are in the real ocean.
    shares[0] **= 0.5
    low, high = np.array([sst_range_c, _SSS_RANGE_PSU, _VTEC_RANGE_TECU, _WIND_RANGE_K, _WIND_RANGE_K]).T
    return low + (high - low) * shares.T


def _scattered(orbit: Track, spins: bool, random: np.random.Generator) -> Track:
    """Random points of the orbit, moved to random longitudes and scan angles."""
    track = orbit[random.integers(len(orbit), size=_PLACES_PER_SCENE)]
    lon_rad, scan_rad = random.uniform(0, 2 * np.pi, (2, _PLACES_PER_SCENE))
    return replace(
        track,
        time=np.full(_PLACES_PER_SCENE, _FIELD_DAY),
        position_km=turned_east(track.position_km, lon_rad),
        forward=turned_east(track.forward, lon_rad),
        down=turned_east(track.down, lon_rad),
        scan_rad=scan_rad * spins,
    )
