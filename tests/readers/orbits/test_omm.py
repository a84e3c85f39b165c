"""Element sets as OMM, in each form that CelesTrak serves."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4 import omm as sgp4_omm
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from farbeam.errors import FarbeamError
from farbeam.readers.orbits import omm
from farbeam.readers.orbits.tle import read_element_sets
from helpers.input_writers import SAVED_AS, damaged, element_set

TWO_LINES = Satrec.twoline2rv(*element_set().splitlines())
KEYS = export_omm(TWO_LINES, "SAT")
OTHER = KEYS | {"NORAD_CAT_ID": 700_001, "INCLINATION": 51.6}


def as_csv(*sets):
    return "".join(",".join(map(str, row)) + "\n" for row in [sets[0], *(each.values() for each in sets)])


def as_kvn(*sets):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in each.items()) for each in sets
    )


def as_xml(*sets):
    segments = ("".join(f"<{k}>{v}</{k}>\n" for k, v in each.items()) for each in sets)
    return (
        "<ndm>"
        + "".join(f"<omm><body><segment>{each}</segment></body></omm>" for each in segments)
        + "</ndm>"
    )


FORMS = {
    "csv": as_csv(KEYS, OTHER),
    "spreadsheet": as_csv(KEYS, OTHER).replace(",", ";").replace(".", ","),
    "json": json.dumps([KEYS, OTHER]),
    "json of strings": json.dumps(
        [{key: str(value) for key, value in each.items()} for each in (KEYS, OTHER)]
    ),
    "kvn": as_kvn(KEYS, OTHER),
    "xml": as_xml(KEYS, OTHER),
}


@pytest.fixture
def read(tmp_path):
    def read(content, norad_id=90001):
        path = tmp_path / "éléments"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_element_sets(path, norad_id)

    return read


def place_km(elements):
    return elements.sgp4(2456260.5, 0)[1]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_orbit_of_the_two_lines(read, form):
    assert place_km(*read(FORMS[form])) == pytest.approx(place_km(TWO_LINES), abs=1e-4)
    assert np.degrees(read(FORMS[form], 700_001)[0].inclo) == pytest.approx(51.6)


@pytest.mark.parametrize("saved", SAVED_AS)
def test_saved_forms(read, saved):
    assert place_km(*read(SAVED_AS[saved](FORMS["csv"]))) == pytest.approx(place_km(TWO_LINES), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "DSST elements"),
        ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
        ({"REF_FRAME": "EME2000"}, "frame TEME"),
        ({"INCLINATION": 198}, "INCLINATION is 198"),
        ({"MEAN_MOTION": ""}, "MEAN_MOTION is missing"),
        ({"EPOCH": "soon"}, "EPOCH has 'soon'"),
    ],
)
def test_faults_are_named(read, changes, cause):
    with pytest.raises(FarbeamError, match=cause):
        read(as_kvn(KEYS | changes))


def test_the_number_of_messages_is_limited(read, monkeypatch):
    monkeypatch.setattr(omm, "MAX_MESSAGES", 1)
    with pytest.raises(FarbeamError, match="limit of 1 element sets"):
        read(FORMS["json"])


@pytest.mark.parametrize("form", ["csv", "json", "kvn", "xml"])
@given(st.data())
def test_damaged_files_raise_only_our_error(read, form, data):
    try:
        assert np.isfinite(read(data.draw(damaged(FORMS[form].encode())))[0].sgp4_tsince(0)[1]).all()
    except FarbeamError as error:
        assert "éléments" in str(error)


def test_celestraks_real_xml_reads_as_sgp4s_own_reader_has_it(samples):
    path = samples / "orbits" / "celestrak-glo-ops.xml"
    for keys in list(sgp4_omm.parse_xml(path))[:3]:
        sgp4_omm.initialize(expected := Satrec(), keys)
        [found] = read_element_sets(path, int(keys["NORAD_CAT_ID"]))
        day = (expected.jdsatepoch + 1, 0.25)
        assert found.sgp4(*day)[1] == pytest.approx(expected.sgp4(*day)[1], abs=1e-4)
