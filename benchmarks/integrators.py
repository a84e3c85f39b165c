"""The fast integrator beside the direct one, and the gridded models beside point-by-point calls."""

import time
from collections.abc import Iterator

import numpy as np
import scenes
from farbeam.integrate.fast import node_angles_deg
from farbeam.integrate.layout import Layout
from farbeam.integrate.radiometer import Radiometer
from rows import Row

from farbeam.antenna.antenna import Antenna, Footprints
from farbeam.geometry.pointing import boresights
from farbeam.integrate.direct import integrate_direct
from farbeam.integrate.disk import faraday_grid
from farbeam.ionosphere.faraday import Faraday, UniformIonosphere
from farbeam.readers.grids.land_mask import land_map
from farbeam.scene.surface import Land
from helpers.exact_models import exact_midpoint_deg

LAYOUT = Layout(1.4, scenes.AQUARIUS_ALTITUDES_KM)


def speed_and_accuracy() -> Iterator[Row]:
    """One orbit of the paper's study. Both sides find the IRI and IGRF maps made."""
    antennas, track, surface = _aquarius(), scenes.aquarius_track(980, 6), scenes.sea()
    faraday, grid = Faraday(1.4, scenes.high_activity()), faraday_grid(1.4)
    node_angles_deg(track, grid, faraday)
    start_s = time.perf_counter()
    radiometer = Radiometer(antennas, [LAYOUT.weights(antenna) for antenna in antennas], LAYOUT)
    resampled_s = time.perf_counter()
    fast = radiometer.observe(track, surface, faraday, node_angles_deg(track, grid, faraday))
    fast_s = time.perf_counter()
    direct = Radiometer(antennas, [None] * len(antennas), LAYOUT).observe(track, surface, faraday)
    direct_s = time.perf_counter()
    yield Row(
        "`fast` against `direct`, open sea, worst Stokes parameter", 1e3 * _worst_k(fast, direct), "mK", 2
    )
    yield Row("`direct`, one orbit", direct_s - fast_s, "s")
    yield Row("`fast`, one orbit, Faraday angles included", fast_s - resampled_s, "s")
    yield Row("Resampling the three patterns, once", resampled_s - start_s, "s")
    yield Row("`fast` over `direct`", (direct_s - fast_s) / (fast_s - resampled_s), "times", at_least=50)


def coasts() -> Iterator[Row]:
    """From the Pacific over Central America, the Gulf of Mexico and the Great Lakes."""
    antennas, track = _aquarius()[2:], scenes.aquarius_track(140, 6)
    surface, faraday = scenes.sea(land=Land(land_map(), 8.0, 20.0)), Faraday(1.4, scenes.high_activity())
    fast, direct = (
        Radiometer(antennas, [weights], LAYOUT, "coast").observe(
            track, surface, faraday, node_angles_deg(track, faraday_grid(1.4), faraday)
        )
        for weights in (LAYOUT.weights(antennas[0], "coast"), None)
    )
    yield Row("`fast` against `direct`, coasts", _worst_k(fast, direct), "K", 0.05)
    usual, finer = (
        integrate_direct(
            track,
            antennas[0],
            LAYOUT.dense_grid(antennas[0], "coast", order),
            surface,
            Faraday(1.4, UniformIonosphere(0)),
        )
        for order in (6, 18)
    )
    yield Row("`direct` against nine times its rays, coasts", _worst_k([usual], [finer]), "K")


def gridding() -> Iterator[Row]:
    rays = boresights(scenes.aquarius_track(100, 857), list(scenes.AQUARIUS_MOUNTS.values()))
    exact_deg = exact_midpoint_deg(rays, 1.4, scenes.HIGH_ACTIVITY_F107)
    error_deg = Faraday(1.4, scenes.high_activity()).angle_deg(rays) - exact_deg
    yield Row(
        "Gridding IRI and IGRF, rms in the boresight angle", float(np.sqrt(np.mean(error_deg**2))), "°", 0.02
    )


def _aquarius() -> list[Antenna]:
    cases = ("ideal", "crosspol", "general")
    return [
        Antenna(scenes.aquarius_pattern(name), mount, cases) for name, mount in scenes.AQUARIUS_MOUNTS.items()
    ]


def _worst_k(ours: list[Footprints], reference: list[Footprints]) -> float:
    return max(float(np.abs(a.stokes_k - b.stokes_k).max()) for a, b in zip(ours, reference, strict=True))
