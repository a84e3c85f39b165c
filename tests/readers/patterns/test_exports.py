"""Files as HFSS, CST, FEKO, scripts and spreadsheets write them. The field that was written is the truth."""

import re

import numpy as np
import pytest

from farbeam.errors import FarbeamError
from farbeam.readers.patterns.registry import read_fields
from helpers import pattern_writers as w
from helpers.pattern_checks import as_written, misfit, read_ports

THETA, PHI = np.arange(0.0, 181, 20), np.arange(0.0, 360, 30)
SMALL = {"theta": THETA, "phi": PHI}
V, H = w.antenna(taper=2), w.antenna((0, 1), taper=2)
T, P = np.meshgrid(THETA, PHI)


def decibels(field, factor=20):
    return factor * np.log10(abs(field) + 1e-30)


FORMS = {
    "re im": lambda e: [e.real, e.imag],
    "mV and V": lambda e: [1000 * e.real, e.imag],
    "mag deg": lambda e: [abs(e), np.angle(e, deg=True)],
    "mag rad": lambda e: [abs(e), np.angle(e)],
    "db deg": lambda e: [decibels(e), np.angle(e, deg=True)],
    "db rad": lambda e: [decibels(e), np.angle(e)],
    "db10 deg": lambda e: [decibels(e, 10), np.angle(e, deg=True)],
    "power deg": lambda e: [abs(e) ** 2, np.angle(e, deg=True)],
}


def table(header, form="re im", icomp=1, port=V, separator=",", angles=(T, P)):
    parts = [column for e in w.components(port, T, P, icomp) for column in FORMS[form](e)]
    return header + "\n" + w.rows(*angles, *parts, separator=separator, form="%.10g")


def header_of(angles, first, second, components, separator=","):
    return separator.join([*angles, *(name.format(each) for each in components for name in (first, second))])


HFSS, PLAIN, SPHERICAL = ("Theta [deg]", "Phi [deg]"), ("theta", "phi"), ("Theta", "Phi")
COLUMNS = [
    (HFSS, "Re(E{}) [V/m]", "Im(E{}) [V/m]", PLAIN, "re im", 1),
    (HFSS, "Re(E{}) (V/m)", "Im(E{}) (V/m)", PLAIN, "re im", 1),
    (HFSS, '"re(rE{}) [mV]"', '"im(rE{}) [V]"', SPHERICAL, "mV and V", 1),
    (HFSS, "re(rE{}) [V] - Freq='1.413GHz'", "im(rE{}) [V] - Freq='1.413GHz'", SPHERICAL, "re im", 1),
    (
        HFSS,
        "re(rE{}) [V] - Setup1 : LastAdaptive",
        "im(rE{}) [V] - Setup1 : LastAdaptive",
        SPHERICAL,
        "re im",
        1,
    ),
    (HFSS, "mag(rE{}) [V]", "ang_deg(rE{}) [deg]", SPHERICAL, "mag deg", 1),
    (HFSS, "mag(rE{})[mV]", "cang_deg(rE{})[deg]", SPHERICAL, "mag deg", 1),
    (HFSS, "mag(rE{}) [V]", "ang_rad(rE{}) [rad]", SPHERICAL, "mag rad", 1),
    (HFSS, "mag(rE{}) [V]", "ang_rad(rE{}) []", SPHERICAL, "mag rad", 1),
    (HFSS, "dB(rE{}) []", "ang_deg(rE{}) [deg]", SPHERICAL, "db deg", 1),
    (HFSS, "dB10(rE{}) []", "ang_deg(rE{}) [deg]", SPHERICAL, "db10 deg", 1),
    (HFSS, "dB(Gain{}) []", "ang_deg(rE{}) [deg]", SPHERICAL, "db deg", 1),
    (HFSS, "dB(RealizedGain{}) []", "ang_deg(rE{}) [deg]", SPHERICAL, "db deg", 1),
    (HFSS, "Dir{} []", "ang_deg(rE{}) [deg]", SPHERICAL, "power deg", 1),
    (HFSS, "re(rEL3{}) [V]", "im(rEL3{}) [V]", "XY", "re im", 3),
    (HFSS, "dB(GainL3{}) []", "ang_deg(rEL3{}) [deg]", "XY", "db deg", 3),
    (("Theta [deg.]", "Phi [deg.]"), "Abs({})[V/m]", "Phase({})[deg.]", SPHERICAL, "mag deg", 1),
    (("Theta [deg.]", "Phi [deg.]"), "Abs({})[dB(V/m)]", "Phase({})[deg.]", SPHERICAL, "db deg", 1),
    (("Theta [deg.]", "Phi [deg.]"), "Abs({})[dBi]", "Phase({})[deg.]", ("Horiz", "Verti"), "db deg", 3),
    (SPHERICAL, "Abs({})", "Phase({})", ("Horiz", "Verti"), "mag deg", 3),
    (('"Theta"', '"Phi"'), '"Re(E{})"', '"Im(E{})"', PLAIN, "re im", 1),
    (SPHERICAL, "Re(E_{})", "Im(E_{})", SPHERICAL, "re im", 1),
    (SPHERICAL, "E{}. Real part", "E{}. Imaginary part", SPHERICAL, "re im", 1),
    (SPHERICAL, "|E{}| (V/m)", "∠E{} (°)", "θφ", "mag deg", 1),
    (("Theta (degrees)", "Phi (degrees)"), "E{} (dBV/m)", "E{} phase (degrees)", PLAIN, "db deg", 1),
    (("Theta (deg)", "Phi (deg)"), "E-{} magnitude [dBµV/m]", "E-{} phase [deg]", PLAIN, "db deg", 1),
    (("theta_deg", "phi_deg"), "e{}_real_v_per_m", "e{}_imag_v_per_m", "xy", "re im", 3),
    (("theta_deg", "phi_deg"), "e{}_re_v_m", "e{}_im_v_m", "xy", "re im", 3),
    (("THETA", "PHI"), "REE{}", "IME{}", ("THETA", "PHI"), "re im", 1),
    (("thetaDeg", "phiDeg"), "e{}Mag", "e{}PhaseRad", SPHERICAL, "mag rad", 1),
    (PLAIN, "E{} [V m-1] real", "E{} [V m^-1] imag", "xy", "re im", 3),
    (PLAIN, "E{} amplitude (dB)", "E{} phase (radians)", "xy", "db rad", 3),
    (PLAIN, "{} (dBi)", "{} phase (deg)", ("Co-pol", "X-pol"), "db deg", 3),
    (HFSS, "Re(E{}) [sqrt(W)]", "Im(E{}) [sqrt(W)]", PLAIN, "re im", 1),
    (HFSS, "Re(E{}*r) [Volts/meter] @ 1.4 GHz", "Im(E{}*r) [V_per_meter] @ 1.4 GHz", PLAIN, "re im", 1),
    (HFSS, "Gain{} [dB]", "Phase{} [deg]", SPHERICAL, "db deg", 1),
    (PLAIN, "E{} (dB)", "E{} (°)", "xy", "db deg", 3),
    (PLAIN, "E{}_r", "E{}_i", "xy", "re im", 3),
    (PLAIN, "{}_db", "{}_phase", ("copol", "crosspol"), "db deg", 3),
    (PLAIN, "{} gain [dBic]", "{} phase [deg]", ("RHCP", "LHCP"), "db deg", 2),
]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("case", COLUMNS, ids=lambda case: case[1])
def test_column_names_and_units(tmp_path, case, separator):
    *names, form, icomp = case
    text = table(header_of(*names, separator), form, icomp, separator=separator)
    (field,) = read_fields(w.saved(tmp_path, text))[1]
    found, expected = field.values[0].swapaxes(1, 2), w.components(V, T, P, icomp)
    np.testing.assert_allclose(found * abs(expected).max() / abs(found).max(), expected, atol=1e-7)
    assert field.basis in {1: ["theta_phi"], 2: ["circular_ludwig3"], 3: ["ludwig3", "co_cross"]}[icomp]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("theta,phi,ex_re [a.u.],ex_im [V],ey_re [V],ey_im [V]", "units differ"),
        ("theta [mrad],phi,ex_re,ex_im,ey_re,ey_im", "not a far-field pattern"),
        ("theta,phi,ex_mag [W],ex_phase,ey_mag [W],ey_phase", "amplitude and phase"),
        # Each component would have its own peak at 0 dB.
        (header_of(HFSS, "dB20normalize(rE{})", "ang_deg(rE{})", SPHERICAL), "amplitude and phase"),
    ],
)
def test_a_unit_that_could_mislead_is_refused(tmp_path, header, cause):
    with pytest.raises(FarbeamError, match=cause):
        read_fields(w.saved(tmp_path, table(header)))


@pytest.mark.parametrize(
    "text",
    [
        table(
            "Theta [deg.]  Phi  [deg.]  Re(Theta)[V ]  Im(Theta)[V ]  Re(Phi  )[V ]  Im(Phi  )[V ]\n-----",
            separator="  ",
        ),
        w.ffe(V, **SMALL).replace('"Re(Etheta)"', '"Re(Etheta) [V]"'),
        w.ffe(V, **SMALL).replace('"', " "),
        "# A horn\n" + w.ffd(V, **SMALL),
    ],
    ids=["CST's real parts", "FEKO with units", "FEKO without quotes", "HFSS with a comment"],
)
def test_headers_that_were_edited(tmp_path, text):
    assert misfit(read_ports(w.saved(tmp_path, text)).pattern, V) < 1e-3


def test_hfss_cuts_side_by_side(tmp_path):
    names = [
        f"\"{part}(rE{component}) [V] - Freq='1.413GHz' Phi='{phi:g}deg'\""
        for phi in PHI
        for component in SPHERICAL
        for part in ("re", "im")
    ]
    columns = [e for phi in PHI for e in w.components(V, THETA, phi, 1)]
    text = ",".join(['"Theta [deg]"', *names]) + "\n" + w.rows(THETA, *columns, separator=",")
    path = w.saved(tmp_path, text)
    assert read_fields(path)[1][0].frequency_ghz == pytest.approx(1.413)
    assert misfit(read_ports(path).pattern, V) < 1e-3


def test_hfss_complex_columns(tmp_path):
    rows = zip(T.ravel(), P.ravel(), *w.components(V, T, P, 1).reshape(2, -1), strict=True)
    text = "Phi[deg],Theta[deg],rETheta[mV],rEPhi[mV]\n" + "".join(
        f"{p},{t},{a.real} + {a.imag}i,{b.real} {b.imag:+}i\n" for t, p, a, b in rows
    )
    assert misfit(read_ports(w.saved(tmp_path, text)).pattern, V) < 1e-3


@pytest.mark.parametrize("kind", ["cut", "grd", "ffs", "ffe", "ffd", "txt"])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (", ", "."), (";", "."), (";", ","), (" ", ",")])
def test_any_separator_between_numbers(tmp_path, kind, separator, mark):
    text = w.text_of(kind, V, **SMALL)
    changed = re.sub(
        r"(?m)^ *[-\d][-+.\dEe ]*$", lambda line: separator.join(line[0].replace(".", mark).split()), text
    )
    np.testing.assert_array_equal(
        *(as_written(read_ports(w.saved(tmp_path, each))) for each in (changed, text))
    )


def delayed(theta_deg, phi_deg):
    """A phase centre behind the origin, so that the phase wraps."""
    return V(theta_deg, phi_deg) * np.exp(9j * np.cos(np.radians(theta_deg)))


@pytest.mark.parametrize("start_rad", [-np.pi, 0])
def test_phases_that_wrap_at_pi_are_radians(tmp_path, start_rad):
    fields = w.components(delayed, T, P, 3)
    columns = [part for e in fields for part in (abs(e), (np.angle(e) - start_rad) % (2 * np.pi) + start_rad)]
    text = "theta,phi,ex_mag,ex_phase,ey_mag,ey_phase\n" + w.rows(T, P, *columns, separator=",")
    ports = read_ports(w.saved(tmp_path, text))
    assert "taken as radians" in ports.caveats[0]
    assert misfit(ports.pattern, delayed) < 1e-3


def test_small_phases_stay_degrees_with_a_warning(tmp_path):
    text = "theta,phi,ex_mag,ex_phase,ey_mag,ey_phase\n0,0,1,0.5,1,-1\n"
    (field,) = read_fields(w.saved(tmp_path, text))[1]
    assert "may be radians" in field.caveat
    np.testing.assert_allclose(np.angle(field.values.ravel(), deg=True), [0.5, -1])


def test_phases_labelled_as_degrees_are_doubted_if_they_wrap_at_pi(tmp_path):
    header = header_of(PLAIN, "e{}_mag", "e{}_phase_deg", "xy")
    (field,) = read_fields(w.saved(tmp_path, table(header, "mag rad", 3, delayed)))[1]
    assert "may be radians, but are taken as degrees" in field.caveat


def test_angles_in_radians(tmp_path):
    text = table(header_of(PLAIN, "e{}_re", "e{}_im", "xy"), icomp=3, angles=np.radians([T, P]).round(5))
    ports = read_ports(w.saved(tmp_path, text))
    assert "theta and phi lie within ±2π" in ports.caveats[0]
    assert misfit(ports.pattern, V) < 1e-3


@pytest.mark.parametrize("name", ["e{}_amp", "e{}_mag", "|E{}| [V/m]", "e{}", "gain_e{}"])
def test_a_negative_magnitude_is_refused(tmp_path, name):
    text = table(header_of(PLAIN, name, "e{}_phase", "xy"), "db deg", 3)
    with pytest.raises(FarbeamError, match=r"line \d+: a magnitude .* is negative; .*_db"):
        read_fields(w.saved(tmp_path, text))


def with_third(kind, share):
    """Every row of data gains a radial component, at this share of the peak."""
    text = w.text_of(kind, V, **SMALL, icomp=1)
    if kind == "csv":
        header, rows = text.split("\n", 1)
        return f"{header},er_re,er_im\n" + rows.replace("\n", f",{2 * share},0\n")
    text = text.replace(" 1 1 2\n", " 1 1 3\n").replace("1 1 2 7\n", "1 1 3 7\n")
    return re.sub(r"(E[-+]\d\d)\n", rf"\1 {2 * share} 0\n", text)


@pytest.mark.parametrize("kind", ["cut", "grd", "csv"])
def test_a_third_component_is_ignored_only_if_negligible(tmp_path, kind):
    assert misfit(read_ports(w.saved(tmp_path, with_third(kind, 1e-3))).pattern, V) < 1e-3
    with pytest.raises(FarbeamError, match=r"reaches -20 dB .* near field"):
        read_fields(w.saved(tmp_path, with_third(kind, 0.1)))


def test_cartesian_components_are_not_taken_for_ludwig_3(tmp_path):
    _, *axes = w.unit_vectors(T, P)
    cartesian = sum(e * axis for e, axis in zip(w.components(V, T, P, 1), axes, strict=True))
    text = (
        header_of(HFSS, "re(rE{}) [V]", "im(rE{}) [V]", "XYZ")
        + "\n"
        + w.rows(T, P, *cartesian, separator=",")
    )
    assert misfit(read_ports(w.saved(tmp_path, text)).pattern, V) < 1e-3
    with pytest.raises(FarbeamError, match="Cartesian; export rEZ"):
        read_fields(w.saved(tmp_path, table(header_of(HFSS, "re(rE{}) [V]", "im(rE{}) [V]", "XY"))))


@pytest.mark.parametrize(
    ("port", "axis", "names"), [(V, "x", ("Copol", "Cross")), (H, "y", ("Cross", "Copol"))]
)
def test_csts_co_and_cross_polar_export(tmp_path, port, axis, names):
    text = (
        w.cst_text(port, **SMALL, icomp=3, unit="dBi").replace("Horiz", names[0]).replace("Verti", names[1])
    )
    ports = read_ports(w.saved(tmp_path, text), co_polar=axis)
    assert not ports.caveats
    assert misfit(ports.pattern, port) < 1e-3
    assert "set `co_polar`" in read_ports(w.saved(tmp_path, text)).caveats[0]


def test_co_and_cross_that_are_theta_and_phi_are_refused(tmp_path):
    text = w.cst_text(V, **SMALL).replace("(Theta)", "(Copol)").replace("(Phi  )", "(Cross)")
    with pytest.raises(FarbeamError, match="not Ludwig-3"):
        read_ports(w.saved(tmp_path, text))


def test_both_ports_in_hfss_style_volts(tmp_path):
    text = w.csv(V, H, **SMALL, icomp=1)
    header, rows = text.split("\n", 1)
    header = re.sub(r"([vh])_e(\w+)_(re|im)", r"\3(\1 E\2) [V/m]", header)
    assert misfit(read_ports(w.saved(tmp_path, f"{header}\n{rows}")).pattern, V, H) < 1e-3
