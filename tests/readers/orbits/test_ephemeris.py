"""Each format of ephemeris, against the orbit that it was written from."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.geometry import earth
from farbeam.numerics.arrays import cross, unit
from farbeam.readers.orbits import ephemeris, oem
from farbeam.readers.orbits.ephemeris import read_ephemeris
from helpers.ephemerides import at, fixed_km, j2000_km, oem_text, oem_xml, sp3, table
from helpers.input_writers import SAVED_AS, damaged

MINUTES = np.arange(0, 1800, 60)
BETWEEN = at(np.linspace(0, MINUTES[-1], 200))
ROWS = table(MINUTES)


def csv(rows):
    return rows.to_csv(index=False)


IN_METRES = ROWS.assign(**{name: ROWS[name] * 1000 for name in ROWS.columns[1:]})
FILES = {
    "table": csv(ROWS),
    "no velocities": csv(table(MINUTES, velocities=False)),
    "metres": csv(IN_METRES.rename(columns=lambda name: name.replace("km", "m"))),
    "backwards, with a repeat": csv(pd.concat([ROWS[::-1], ROWS[3:4]])),
    "inertial table": "# frame: EME2000\n" + csv(table(MINUTES, place_km=j2000_km)),
    "oem": oem_text(MINUTES),
    "oem by day of the year": oem_text(MINUTES).replace("2012-11-18", "2012-323"),
    "oem in two segments": oem_text(MINUTES[:16], MINUTES[15:]),
    # In November 2012 TAI was 35 s ahead of UTC, GPS 16 s and TT 67.184 s.
    "oem in J2000 and TAI": oem_text(MINUTES, frame="EME2000", time_system="TAI", ahead_s=35),
    "oem in GCRF and TT": oem_text(MINUTES, frame="GCRF", time_system="TT", ahead_s=67.184),
    "xml": oem_xml(MINUTES, time_system="GPS", ahead_s=16),
    "sp3": sp3(MINUTES),
    "sp3 in UTC": sp3(MINUTES, "UTC", 0),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        path = tmp_path / "mes états.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_ephemeris(path, **keys)

    return read


def worst_m(listed, time=BETWEEN):
    return 1000 * np.linalg.norm(listed.state(time)[0] - fixed_km(time), axis=0).max()


@pytest.mark.parametrize("form", FILES)
def test_states_a_minute_apart_give_the_orbit_to_10_cm(read, form):
    assert worst_m(read(FILES[form])) < 0.1


@pytest.mark.parametrize(("count", "velocities"), [(2, True), (5, True), (5, False), (6, False)])
def test_a_few_states_give_it_to_10_m(read, count, velocities):
    listed = read(csv(table(MINUTES[:count], velocities)))
    assert worst_m(listed, at(np.linspace(0, MINUTES[count - 1], 50))) < 10


def test_uneven_states_give_it_to_a_metre(read):
    seconds = np.cumsum(np.random.default_rng(1).choice([0.5, 7, 60, 120], 60))
    assert worst_m(read(csv(table(seconds, False))), at(np.linspace(seconds[0], seconds[-1], 300))) < 1


def test_the_velocity_is_the_inertial_one(read):
    """Its plane is the element set's, inclined at 98°; that of the Earth-fixed velocity is 4° off."""
    normal = unit(cross(*read(FILES["no velocities"]).state(BETWEEN)))
    assert np.degrees(np.arccos(normal[2])) == pytest.approx(98, abs=0.01)


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("form", ["table", "oem"])
def test_saved_forms(read, form, saved):
    assert worst_m(read(SAVED_AS[saved](FILES[form]))) < 0.1


def test_a_netcdf_table_with_its_own_names_in_a_group(tmp_path):
    import xarray as xr

    position = (("row", "xyz"), IN_METRES.iloc[:, 1:4].to_numpy(), {"units": "m"})
    seconds = ("row", MINUTES + 16.0, {"units": "seconds since 2012-11-18 12:00"})
    xr.Dataset({"pos": position, "t": seconds}).to_netcdf(tmp_path / "a.nc", group="orbit")
    names = {"time": "orbit/t"} | {f"{axis}_km": f"pos[:, {at}]" for at, axis in enumerate("xyz")}
    assert worst_m(read_ephemeris(tmp_path / "a.nc", variables=names, time_system="GPS")) < 0.1


def changed(column, place, value):
    rows = ROWS.copy()
    rows.loc[place, column] = value
    return csv(rows)


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (csv(IN_METRES), {}, "seem to be in m, not km"),
        (csv(ROWS.rename(columns=lambda name: name.replace("km", "m"))), {}, "seem to be in km, not m"),
        (csv(ROWS.assign(**IN_METRES.iloc[:, 4:])), {}, "velocities do not agree"),
        (csv(ROWS.drop(columns="vz_km_s")), {}, "needs all of"),
        (changed("x_km", 9, ROWS.x_km[9] + 100), {}, "damaged or too far apart"),
        (changed("time", 9, ROWS.time[8]), {}, "a second position"),
        (csv(table(MINUTES[:2], False)), {}, "too few"),
        (FILES["table"], {"frame": "galactic"}, "frame 'galactic' is not one"),
        (FILES["oem"].replace("ITRF2014", "MCI"), {}, "frame 'MCI' is not one"),
        (FILES["oem"].replace("UTC", "MET"), {}, "time system 'MET'"),
        (FILES["oem"].replace("EARTH", "MOON"), {}, "not the Earth"),
        (FILES["oem"], {"frame": "TEME"}, "states the frame ITRF2014"),
        (FILES["oem"][:-30], {}, "is not a time followed by"),
        (FILES["xml"][:-30], {}, "truncated or damaged XML"),
        (FILES["xml"].replace("<X>", '<X units="m">'), {}, "not in km"),
        (FILES["xml"].replace("<oem ", '<!DOCTYPE a [<!ENTITY b "c">]><oem '), {}, "DOCTYPE"),
        (sp3(MINUTES, codes=("L01", "L02")), {}, "L01, L02; choose one"),
        ("OBJECT_NAME,EPOCH,MEAN_MOTION\n", {}, "use `model: tle`"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_faults_are_named(read, content, keys, cause):
    with pytest.raises(FarbeamError, match=f"mes états.txt.*{cause}"):
        read(content, **keys)


def test_inertial_states_read_as_earth_fixed_are_noticed(read):
    with pytest.warns(FarbeamWarning, match="do not follow gravity"):
        read(csv(table(MINUTES, place_km=j2000_km)))


def test_an_attitude_that_is_not_read_is_warned_of(read):
    with pytest.warns(FarbeamWarning, match="quaternion `q0` is not read"):
        assert not read(csv(ROWS.assign(q0=1.0, q1=0.0, q2=0.0, q3=0.0))).has_attitude


def test_a_state_with_a_fill_value_is_left_out(read):
    with pytest.warns(FarbeamWarning, match="1 of 30 states lack a value"):
        assert worst_m(read(changed("y_km", 9, -9999))) < 0.1


def test_no_time_is_served_in_a_gap_or_outside(read):
    listed = read(csv(ROWS.drop(range(10, 18))))
    assert worst_m(listed, at([530, 1090])) < 0.1
    with pytest.raises(FarbeamError, match="gap from 2012-11-18T12:09:00 to 2012-11-18T12:18:00"):
        listed.state(at([0, 600]))
    with pytest.raises(FarbeamError, match="11:59:59 is outside"):
        listed.state(at([-1]))


def test_a_manoeuvre_between_segments_is_not_smoothed_over(read):
    first, second = oem_text(MINUTES[:16]), oem_text(MINUTES[15:] + 1, ahead_s=-1)
    listed = read(first + second)
    assert worst_m(listed, at([870, 899])) < 0.1
    assert listed.state(at([930]))[0] == pytest.approx(fixed_km(at([931])), abs=1e-4)


def test_states_across_a_leap_second(read):
    """The one at the end of June 2012. The file's TAI runs evenly, and UTC's minute has 61 s."""
    tai = np.datetime64("2012-06-30T23:45:10") + MINUTES.astype("timedelta64[s]")
    listed = read(csv(ROWS.assign(time=tai)), time_system="TAI")
    utc = np.array(["2012-06-30T23:59:59", "2012-07-01T00:00:00"], "datetime64[us]")
    assert listed.state(utc)[0] == pytest.approx(fixed_km(at([923, 925])), abs=1e-4)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(ephemeris, "MAX_STATES", 29)
    monkeypatch.setattr(oem, "MAX_TEXT_STATES", 29)
    monkeypatch.setattr(ephemeris, "MAX_TEXT_BYTES", 10_000)
    for content in (FILES["table"], FILES["oem"], gzip.compress(FILES["sp3"].encode() + b"\n" * 10_000)):
        with pytest.raises(FarbeamError, match="limit"):
            read(content)


@pytest.mark.parametrize("form", ["table", "oem", "xml", "sp3"])
@given(st.data())
def test_damage_is_refused_warned_of_or_harmless(read, form, data):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            listed = read(data.draw(damaged(FILES[form].encode())))
        except FarbeamError as error:
            assert "mes états.txt" in str(error)
            return
    assert all(each.category is FarbeamWarning for each in caught)
    # A smaller error in one state cannot be told from the noise of a navigation solution.
    assert caught or worst_m(listed, listed.times) < 2000


def test_the_space_stations_real_oem(samples):
    listed = read_ephemeris(samples / "orbits" / "ISS.OEM_J2K_EPH.txt.gz")
    position_km, velocity = listed.state(listed.times[:500])
    # The station flies at about 420 km, inclined at 51.6° to the equator of date.
    assert np.all(np.abs(earth.height_km(position_km) - 425) < 25)
    assert np.degrees(np.arccos(unit(cross(position_km, velocity))[2])) == pytest.approx(51.64, abs=0.04)


def test_every_other_state_of_stellas_real_sp3_gives_those_between(samples, read):
    text = gzip.decompress((samples / "orbits" / "nsgf.orb.stella.v00.sp3.gz").read_bytes()).decode()
    head, *epochs = text.replace("EOF", "").split("\n*")
    whole = read(text)
    # States six minutes apart leave the first and last steps in doubt.
    with pytest.warns(FarbeamWarning, match="too far apart"):
        half = read("\n*".join([head, *epochs[::2]]) + "\nEOF", max_gap_s=400)
    time = whole.times[11:-11:2]
    assert np.linalg.norm(half.state(time)[0] - whole.state(time)[0], axis=0).max() < 0.001
