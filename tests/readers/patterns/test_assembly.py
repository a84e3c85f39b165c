"""The keys of a file pattern, and the messages that ask for them. Expected fields are analytic."""

import re
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation
from scipy.special import j0, j1

from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.readers.patterns.inspection import inspect_pattern
from farbeam.study.pattern_file import FilePattern
from farbeam.study.reference import key_descriptions
from helpers import pattern_writers as w
from helpers.pattern_checks import misfit

# About 38° wide, so that a coarse and quick grid resolves them.
V, H = w.antenna(taper=6), w.antenna((0, 1), taper=5)
THETA = np.arange(0.0, 181, 10)


def cut(*ports, theta=THETA, **options):
    return w.cut(*ports, theta=theta, **options)


def tilted(angle_deg, toward_deg=30):
    axis = [-np.sin(np.radians(toward_deg)), np.cos(np.radians(toward_deg)), 0]
    return Rotation.from_rotvec(np.multiply(axis, angle_deg), degrees=True).as_matrix()


def slanted(angle_deg):
    return Rotation.from_euler("z", angle_deg, degrees=True).as_matrix()


def pair(frame=None, taper=6):
    return w.antenna(taper=taper, frame=frame), w.antenna((0, 1), taper=taper, frame=frame)


@pytest.fixture
def build(tmp_path):
    def build(ghz=1.413, **keys):
        for key in {"path", "v", "h"} & set(keys):
            keys[key] = w.saved(tmp_path, keys[key], f"{key}_file")
        return FilePattern(model="file", **keys).build(ghz)

    return build


def test_two_files_of_any_scale_phase_format_and_grid(build):
    h_text = w.ffd(lambda theta, phi: 3e4 * np.exp(2j) * H(theta, phi), theta=np.arange(0.0, 181, 6))
    pattern = build(v=cut(V, theta=w.THETA), h=h_text)
    assert misfit(pattern, V, H) < 1e-4
    np.testing.assert_allclose(pattern.port_powers(), 1)
    np.testing.assert_allclose(np.angle(pattern.g[[0, 3], 0, 0]), 0, atol=1e-12)


def test_the_same_polarisation_twice(build):
    with pytest.raises(
        FarbeamError, match=r"v_file and .*h_file: .*same polarisation.*rotate_h_deg.*second_port"
    ):
        build(v=cut(V), h=cut(V))
    assert misfit(build(v=cut(V), h=cut(V), rotate_h_deg=90), V, w.antenna(taper=6, frame=slanted(90))) < 1e-7


def test_swapped_ports(build):
    v, h = map(cut, pair(slanted(-90)))
    with pytest.raises(FarbeamError, match=r"v_file and .*h_file: .*swapped.*rotate_deg"):
        build(v=v, h=h)
    assert misfit(build(v=v, h=h, rotate_deg=90), *pair()) < 1e-7


def test_slanted_ports(build):
    v, h = map(cut, pair(slanted(32)))
    with pytest.raises(FarbeamError, match=r"add -32\.0 to `rotate_deg`"):
        build(v=v, h=h)
    with pytest.warns(FarbeamWarning, match=r"add -7\.0 to `rotate_deg`"):
        build(v=v, h=h, rotate_deg=-25)
    assert misfit(build(v=v, h=h, rotate_deg=-32), *pair()) < 1e-5


def test_a_circular_port(build):
    with pytest.raises(FarbeamError, match=r"h_file: the port is circularly"):
        build(v=cut(V), h=cut(w.antenna((1, 1j), taper=6)))


def test_a_peak_off_the_boresight(build):
    v, h = (cut(port, theta=w.THETA, phi=np.arange(0.0, 360, 10)) for port in pair(tilted(25)))
    with pytest.raises(FarbeamError, match=r"v_file and .*peaks 25° from.*phi 30°.*`recentre: true`"):
        build(v=v, h=h)
    assert misfit(build(v=v, h=h, recentre=True), *pair()) < 3e-4


def test_a_peak_near_the_boresight_is_left_there(build):
    ports = pair(tilted(3))
    with pytest.warns(FarbeamWarning, match="`recentre: true`"):
        assert misfit(build(v=cut(ports[0]), h=cut(ports[1])), *ports) < 1e-7


def test_a_window_round_a_beam_far_from_the_axis(build):
    steps = np.linspace(-0.2, 0.2, 41)
    window = {"x": steps + 0.3, "y": steps + 0.17, "igrid": 1, "centre": (30, 17)}
    v, h = (w.grd(port, **window) for port in pair(tilted(20), taper=600))
    with pytest.raises(FarbeamError, match=r"v_file: .*`recentre: true`"):
        build(v=v, h=h)
    with pytest.warns(FarbeamWarning, match="covers only"):
        pattern = build(v=v, h=h, recentre=True, accept_partial_coverage=True)
    assert misfit(pattern, *pair(taper=600)) < 3e-4


def test_too_coarse_in_theta(build):
    keys = {"path": cut(w.antenna(taper=100)), "second_port": "rotated"}
    with pytest.raises(FarbeamError, match=r"path_file: a step of 10° is too coarse.*accept_coarse_grid"):
        build(**keys)
    with pytest.warns(FarbeamWarning, match="too coarse"):
        build(**keys, accept_coarse_grid=True)


def test_too_coarse_in_phi(build):
    port = w.antenna(taper=6, lopsided=0)
    keys = {"path": cut(port, phi=np.arange(0.0, 360, 90)), "second_port": "rotated"}
    with pytest.raises(FarbeamError, match=r"path_file: a step of 90° in phi.*`symmetry: revolution`"):
        build(**keys)
    assert misfit(build(**keys, symmetry="revolution"), port) < 1e-7


def test_a_missing_cut_is_reported(build):
    with pytest.warns(FarbeamWarning, match="the gap from 30° to 60° is interpolated"):
        pattern = build(path=cut(V, phi=np.delete(w.PHI, 3)), second_port="rotated")
    assert misfit(pattern, V) < 1e-3


def test_too_little_coverage_names_the_shorter_file(build):
    keys = {"v": cut(V), "h": cut(H, theta=THETA[:5])}
    with pytest.raises(FarbeamError, match=r"^\S*h_file: .*covers only 40°.*accept_partial_coverage"):
        build(**keys)
    with pytest.warns(FarbeamWarning, match="covers only 40°"):
        assert build(**keys, accept_partial_coverage=True).theta_deg[-1] == 40


@pytest.mark.parametrize("key", ["path", "v", "h"])
def test_a_second_port(build, key):
    known = w.antenna(taper=6, frame=slanted(90 if key == "h" else 0))
    pattern = build(**{key: cut(known)}, second_port="rotated")
    assert misfit(pattern, V, w.antenna(taper=6, frame=slanted(90))) < 1e-7


def test_a_lone_port_along_y_is_taken_as_h_with_a_warning(build):
    with pytest.warns(FarbeamWarning, match="taken as H"):
        pattern = build(path=cut(H), second_port="same_beam")
    assert misfit(pattern, lambda theta, phi: w.turn(*H(theta, phi), -90), H) < 1e-7


def test_the_number_of_ports_must_fit_the_keys(build):
    with pytest.raises(FarbeamError, match=r"path_file: holds one port.*second_port"):
        build(path=cut(V))
    with pytest.raises(FarbeamError, match=r"v_file: holds both ports.*`path`"):
        build(v=w.csv(V, H), h=cut(H))


def test_choosing_a_set(build):
    other = w.antenna(taper=3)
    keys = {"path": w.ffd(other, V, theta=THETA, ghz=(1.0, 1.4)), "second_port": "same_beam"}
    assert misfit(build(**keys), V) < 1e-7
    assert misfit(build(**keys, frequency_ghz=1.0), other) < 1e-7
    with pytest.warns(FarbeamWarning, match=r"is for 1 GHz, but the instrument works at 1\.413"):
        assert misfit(build(**keys, set_index=0), other) < 1e-7
    for more in ({"ghz": 1.2}, {"ghz": None}, {"frequency_ghz": 1.2}, {"set_index": 2}):
        with pytest.raises(FarbeamError, match=r"path_file: (?=.*0: 1 GHz, 1: 1\.4 GHz)(?=.*`set_index`)"):
            build(**keys, **more)


def test_a_single_set_at_another_frequency(build):
    with pytest.warns(FarbeamWarning, match="is for 10 GHz"):
        build(path=w.ffd(V, theta=THETA, ghz=(10,)), second_port="same_beam")


def test_sets_with_no_frequency(build):
    text = cut(V, H)
    with pytest.raises(FarbeamError, match=r"2 sets.*no stated frequency; choose one with `set_index`"):
        build(v=text, h=text)
    assert misfit(build(v=text, h=text, set_index=0, h_set_index=1), V, H) < 1e-7


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "either `path`"),
        ({"path": "a", "v": "b"}, "either `path`"),
        ({"v": "a"}, "both `v` and `h`, or"),
        ({"v": "a", "h": "b", "second_port": "rotated"}, "both `v` and `h` are given"),
        ({"path": "a", "rotate_h_deg": 90}, "need both"),
        ({"path": "a", "set_index": 1, "frequency_ghz": 1.4}, "not by both"),
    ],
)
def test_keys_that_contradict_each_other(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        FilePattern(model="file", **keys)


def test_the_model_is_documented_and_cheap_to_import():
    assert key_descriptions(FilePattern).keys() == FilePattern.model_fields.keys()
    code = "import sys, farbeam.study.pattern_file; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("polarisation", "port", "assumed"),
    [((1, 0), "v", "along x"), ((0, 1), "h", "along y"), ((1, 1), "v", "-45.0"), ((1, 1j), "v", "left-hand")],
)
def test_inspecting_one_port(tmp_path, polarisation, port, assumed):
    """A Huygens source has directivity 3, no cross-polarisation, and power 4/3 for unit dipoles."""
    source = w.antenna(polarisation, taper=0, lopsided=0, mismatch=0)
    found = inspect_pattern(w.saved(tmp_path, cut(source)))
    assert list(found.merits) == [port]
    assert assumed in found.assumptions[0]
    assert found.merits[port].directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-4)
    assert found.merits[port].peak_cross_pol_db < -150
    power = 4 / 3 * 1.01**2 * np.linalg.norm(polarisation) ** 2
    assert found.power_over_4pi[port] == pytest.approx(power, rel=1e-4)


def test_inspection_reports_what_a_study_would_refuse(tmp_path):
    found = inspect_pattern(w.saved(tmp_path, w.csv(H, V, theta=THETA)))
    assert (found.format_name, list(found.merits), found.assumptions) == ("CSV table", ["v", "h"], ())
    assert "swapped" in found.findings[0]


def exchanged(port):
    """The other polarisation with the same co- and cross-polar values, as a converter copies a port."""
    return lambda theta_deg, phi_deg: port(theta_deg, phi_deg)[::-1]


@pytest.mark.parametrize("copy", [H, exchanged(H)], ids=["x and y copied", "co and cross copied"])
def test_a_copied_port_is_derived_afresh(build, copy):
    with pytest.warns(FarbeamWarning, match="one port is a copy of the other"):
        found = build(path=w.csv(copy, H, theta=THETA))
    np.testing.assert_allclose(found.g, build(h=w.csv(H, theta=THETA), second_port="same_beam").g, atol=1e-8)


def test_a_copied_port_can_be_kept(build):
    found = build(path=w.csv(exchanged(H), H, theta=THETA), accept_copied_port=True)
    assert misfit(found, exchanged(H), H) < 1e-3


def test_ports_that_only_share_their_beam_are_no_copy(build):
    ports = w.antenna(taper=6, mismatch=0), w.antenna((0, 1), taper=6, mismatch=0)
    assert misfit(build(path=w.csv(*ports, theta=THETA)), *ports) < 1e-3
    assert misfit(build(path=w.csv(*pair(), theta=THETA)), *pair()) < 1e-3


def test_cimr_rgbs_converter_copies_a_port_and_exchanges_u_and_v(tmp_path, build):
    def swapped(theta_deg, phi_deg):
        return H(theta_deg, 90 - phi_deg)

    path = w.write_hdf5(tmp_path / "converted.h5", exchanged(swapped), swapped, THETA)
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("Version", "f4")
    with pytest.warns(FarbeamWarning) as caught:
        found = FilePattern(model="file", path=path).build(1.413)
    assert all(
        any(words in str(each.message) for each in caught) for words in ("a copy", "exchanges u and v")
    )
    np.testing.assert_allclose(found.g, build(h=w.csv(H, theta=THETA), second_port="same_beam").g, atol=1e-8)


def test_a_single_cut_is_not_told_to_declare_a_symmetry(build):
    with pytest.raises(FarbeamError, match="only the cut at phi 0°, which no symmetry can complete"):
        build(v=cut(V, theta=np.arange(-180.0, 181, 10), phi=[0.0]), second_port="rotated")


def test_the_power_beyond_a_high_gain_beams_edge(build):
    def airy(theta_deg, phi_deg):
        """A uniform aperture 60 wavelengths across, in directivity."""
        x = 60 * np.pi * np.sin(np.radians(theta_deg)) + 1e-9 + 0 * phi_deg
        return np.stack([60 * np.pi * 2 * j1(x) / x, 0 * x]).astype(complex)

    with pytest.warns(FarbeamWarning, match="covers only") as caught:
        build(v=cut(airy, theta=np.linspace(0, 2.6, 27)), second_port="rotated", accept_partial_coverage=True)
    # Rayleigh's encircled energy.
    x = 60 * np.pi * np.sin(np.radians(2.6))
    stated = float(re.search(r"about ([\d.]+)%", str(caught[0].message))[1])
    assert stated == pytest.approx(100 * (j0(x) ** 2 + j1(x) ** 2), abs=1)
