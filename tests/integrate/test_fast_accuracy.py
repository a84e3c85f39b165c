"""The fast integrator against the direct one at high solar activity, and the direct one against itself."""

import numpy as np
import pytest
from farbeam.integrate.fast import node_angles_deg
from farbeam.integrate.layout import Layout
from farbeam.integrate.radiometer import Radiometer

from farbeam.antenna.antenna import Antenna
from farbeam.antenna.gaussian import gaussian_pattern
from farbeam.errors import FarbeamError
from farbeam.geometry.pointing import Mount
from farbeam.geometry.track import Track
from farbeam.integrate.direct import integrate_direct
from farbeam.integrate.disk import faraday_grid
from farbeam.ionosphere.faraday import Faraday
from farbeam.numerics.lat_lon_map import LatLonMap
from farbeam.readers.grids.land_mask import land_map
from farbeam.readers.tec.ionex import read_tec_maps
from farbeam.scene.surface import Land
from helpers.scenes import (
    AQUARIUS_ALTITUDES_KM,
    AQUARIUS_MOUNTS,
    HIGH_ACTIVITY_DAY,
    aquarius_pattern,
    aquarius_track,
    high_activity,
    hovering,
    sea,
)

ALL_CASES = ("ideal", "crosspol", "general")
OPEN_SEA_K, COAST_K = 0.002, 0.05


def both(
    track, antenna, surface, faraday=None, scene="smooth", altitudes_km=AQUARIUS_ALTITUDES_KM, on_nodes=True
):
    faraday = faraday or Faraday(surface.frequency_ghz, high_activity())
    layout = Layout(surface.frequency_ghz, altitudes_km, spins=bool(track.scan_rad.any()))
    weights = layout.weights(antenna, scene)
    assert weights is not None
    nodes = node_angles_deg(track, faraday_grid(surface.frequency_ghz), faraday) if on_nodes else None
    return [
        Radiometer([antenna], [each], layout, scene).observe(track, surface, faraday, nodes)[0]
        for each in (weights, None)
    ]


def worst_k(*arguments, **options):
    fast, direct = both(*arguments, **options)
    return max(
        np.abs(fast.stokes_k - direct.stokes_k).max(), np.abs(fast.i_faraday_k - direct.i_faraday_k).max()
    )


def aquarius(beam):
    return Antenna(aquarius_pattern(beam), AQUARIUS_MOUNTS[beam], ALL_CASES, clocking_deg=0.3)


def joined(tracks):
    return Track(
        *(np.concatenate(parts, axis=-1) for parts in zip(*(vars(t).values() for t in tracks), strict=True))
    )


@pytest.mark.parametrize("beam", AQUARIUS_MOUNTS)
def test_aquarius_round_an_orbit(beam):
    assert worst_k(aquarius_track(40, 147), aquarius(beam), sea(t3_k=0.5, t4_k=-0.3)) < OPEN_SEA_K


def test_over_the_poles_and_the_date_line():
    places = [(90, 0), (-90, 0), (88, 170), (-87, -10), (0, 180), (12, 178), (-15, -179.9)]
    track = joined([hovering(lat, lon, 675, HIGH_ACTIVITY_DAY) for lat, lon in places])
    assert worst_k(track, aquarius("outer"), sea()) < OPEN_SEA_K


@pytest.mark.parametrize(
    ("width_deg", "mount", "spin_rpm", "frequency_ghz"),
    [
        (1, Mount(44, 83), 0, 1.4),
        (1, Mount(44, 0), 7.8, 1.4),
        (2.4, Mount(35.5, 0, (1, -2, 3)), -14.6, 1.4),
        (40, Mount(40, 0), 0, 1.4),
        (3, Mount(2, 0), 0, 1.4),
        (2, Mount(40, 10), 0, 0.4),
    ],
    ids=["narrow", "narrow and spinning", "wobbling", "wide", "near nadir", "low frequency"],
)
def test_other_beams(width_deg, mount, spin_rpm, frequency_ghz):
    track = aquarius_track(16, 367, spin_rpm=spin_rpm)
    assert worst_k(track, Antenna(gaussian_pattern(width_deg), mount), sea(frequency_ghz)) < OPEN_SEA_K


@pytest.mark.parametrize("method", ["shell", "path"])
def test_other_faraday_methods(method):
    faraday = Faraday(1.4, high_activity(), method)
    assert worst_k(aquarius_track(5, 170), aquarius("outer"), sea(), faraday) < OPEN_SEA_K


@pytest.mark.parametrize("look_deg", [52, 56, 60, 62.5])
@pytest.mark.parametrize("width_deg", [2, 6, 15])
def test_a_steep_beam_on_its_own_rays(width_deg, look_deg):
    antenna = Antenna(gaussian_pattern(width_deg), Mount(look_deg, 10))
    assert worst_k(aquarius_track(8, 700), antenna, sea(), scene="textured", on_nodes=False) < OPEN_SEA_K


@pytest.mark.parametrize(("look_deg", "scene"), [(48, "smooth"), (62.5, "textured")])
def test_a_lopsided_beam_where_the_ellipsoid_tilts_it_most(look_deg, scene):
    antenna = Antenna(aquarius_pattern("outer"), Mount(look_deg, 53))
    track = aquarius_track(8, 734)
    assert worst_k(track, antenna, sea(), scene=scene, on_nodes=scene == "smooth") < OPEN_SEA_K


def test_an_eccentric_orbit():
    track = joined([hovering(-15, -160, km, HIGH_ACTIVITY_DAY) for km in (505, 580, 700, 895)])
    antenna = Antenna(gaussian_pattern(1), Mount(40, 90))
    assert worst_k(track, antenna, sea(), altitudes_km=(500, 900)) < OPEN_SEA_K
    with pytest.raises(FarbeamError, match="leaves the altitudes"):
        worst_k(track, antenna, sea(), altitudes_km=(500, 800))


def test_coasts():
    surface = sea(land=Land(land_map(), 8.0, 20.0))
    # From the Pacific over Central America and the Gulf of Mexico.
    fast, direct = both(aquarius_track(24, 22), aquarius("outer"), surface, scene="coast")
    assert direct.land_share.min() < 0.05
    assert direct.land_share.max() > 0.8
    np.testing.assert_allclose(fast.stokes_k, direct.stokes_k, atol=COAST_K)
    np.testing.assert_allclose(fast.land_share, direct.land_share, atol=1e-4)


def test_a_sea_with_fronts():
    lat, lon = np.arange(-89.5, 90), np.arange(-179.5, 180)
    fronts = LatLonMap(lat, lon, 35 + np.tanh(3 * np.sin(np.radians(20 * lat[:, None] + 15 * lon))))
    assert (
        worst_k(aquarius_track(20, 31), aquarius("outer"), sea(sss_psu=fronts), scene="textured") < OPEN_SEA_K
    )


@pytest.mark.filterwarnings("ignore::farbeam.errors.FarbeamWarning")
def test_real_gnss_maps_with_their_kinks(samples):
    track = aquarius_track(40, 147, "2012-11-18T02:00")
    maps = read_tec_maps([samples / "ionex" / "CODG3230.12I.gz"], track.time[0], track.time[-1])

    class Whole:
        def vtec_tecu(self, time, top_km, lat_deg, lon_deg):
            return maps.vtec_tecu(time, lat_deg, lon_deg)

    assert (
        worst_k(track, aquarius("outer"), sea(), Faraday(1.4, Whole()), "textured", on_nodes=False)
        < OPEN_SEA_K
    )


def test_the_direct_integrator_has_converged():
    antenna, layout = aquarius("outer"), Layout(1.4, AQUARIUS_ALTITUDES_KM)
    usual, finer = (
        integrate_direct(
            aquarius_track(4, 500),
            antenna,
            layout.dense_grid(antenna, order=order),
            sea(),
            Faraday(1.4, high_activity()),
        )
        for order in (6, 12)
    )
    np.testing.assert_allclose(usual.stokes_k, finer.stokes_k, atol=2e-4)
