import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.readers.orbits.tle import MAX_EPOCHS, read_element_sets
from helpers.input_writers import SAVED_AS, damaged, element_set, with_checksum

SET = element_set()
LINE_1, LINE_2 = SET.splitlines()
CATALOGUE = "FIRST\n" + SET + "1 2U CUBESAT\n" + element_set("90002", inclination=51.6)
COLLAPSED = pytest.mark.filterwarnings("ignore:.*its blanks were collapsed")


@pytest.fixture
def read(tmp_path):
    def read(content, norad_id=None):
        path = tmp_path / "mes éléments.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_element_sets(path, norad_id)

    return read


def state(elements):
    """A position that depends on the epoch and on every element."""
    return elements.sgp4(2456260.5, 0)


EXPECTED = state(Satrec.twoline2rv(LINE_1, LINE_2))


def collapse(text):
    return re.sub(" +", " ", text)


def test_real_catalogue(samples):
    path = samples / "tle" / "TLE_20130427.txt.gz"
    lines = (samples / "EXPECTED.tsv").read_text().splitlines()
    expected = {
        row[2]: row[3] for row in (line.split("\t") for line in lines) if row[0] == f"tle/{path.name}"
    }
    [elements] = read_element_sets(path, 37673)
    position_km = [float(part) for part in expected["teme_position_at_epoch"].split(",")]
    assert elements.sgp4_tsince(0)[1] == pytest.approx(position_km, abs=1e-3)
    with pytest.raises(FarbeamError, match=f"has {int(expected['n_sets']):,} objects"):
        read_element_sets(path, None)


def test_real_series_and_three_line_form(samples):
    path = samples / "tle" / "spot-5.tle"
    epochs = {line[18:32] for line in path.read_text().splitlines() if line[0] == "1"}
    assert [f"{s.epochyr:02d}{s.epochdays:012.8f}" for s in read_element_sets(path, None)] == sorted(epochs)
    [station] = read_element_sets(samples / "tle" / "stations.tle", 25544)
    assert np.degrees(station.inclo) == pytest.approx(51.6328)  # as on its line 2


@COLLAPSED
@given(
    st.integers(1, 339_999),
    st.floats(1, 365),
    st.floats(0, 179),
    st.floats(0, 359),
    st.floats(1, 15.5),
    st.sampled_from(
        [str, collapse, lambda text: re.sub(" +", "\t", text), lambda text: re.sub(".\n", "\n", text)]
    ),
)
def test_round_trip(read, number, day, inclination, node, revs_per_day, retype):
    code = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"[number // 10_000] + f"{number % 10_000:04d}"
    [elements] = read(retype(element_set(code, f"12{day:012.8f}", inclination, node, revs_per_day)), number)
    assert elements.satnum == number
    assert (elements.epochdays, elements.no_kozai * 720 / np.pi) == pytest.approx(
        (day, revs_per_day), abs=1e-8
    )
    assert np.degrees([elements.inclo, elements.nodeo]) == pytest.approx([inclination, node], abs=1e-4)
    assert elements.bstar == pytest.approx(2.5e-5)


@pytest.mark.parametrize("form", SAVED_AS)
def test_saved_forms(read, form):
    assert [state(elements) for elements in read(SAVED_AS[form](CATALOGUE), 90001)] == [EXPECTED]


@pytest.mark.parametrize(
    "text",
    [
        f"0 FIRST\n{SET}",
        f"{LINE_1} {LINE_2}",
        f'name,line1,line2\nFIRST,"{LINE_1}","{LINE_2}"\n',
        f'{{"name": "FIRST", "tle": "{LINE_1}\\r\\n{LINE_2}"}}',
        f"<html><pre>{LINE_1}<br>\n{LINE_2.replace(' ', '&nbsp;')}</pre></html>",
        f"> {LINE_1}\n> {LINE_2}",
        f"{LINE_1}\n{LINE_2}      0.0      1440.0        120.00",
        SET.replace("-", "\N{MINUS SIGN}"),
    ],
    ids=["Space-Track", "one line", "cells", "JSON", "web page", "mail", "more columns", "typeset"],
)
def test_sets_as_people_get_them(read, text):
    assert [state(elements) for elements in read(text)] == [EXPECTED]


def test_old_sets_with_blank_fields(read):
    first = with_checksum("1     5U          12 23.50000000  .00000100           25000-4 0  999")
    [elements] = read(f"{first}\n{with_checksum(LINE_2.replace('90001', '    5'))}")
    assert (elements.satnum, elements.epochdays, elements.nddot) == (5, 23.5, 0)
    assert elements.bstar == pytest.approx(2.5e-5)


def test_epochs_are_sorted_across_the_century_and_the_later_duplicate_wins(read):
    text = "".join(
        element_set(epoch=f"{year}001.00000000", node=node) for node, year in enumerate(["01", "99", "01"])
    )
    assert [(s.epochyr, round(np.degrees(s.nodeo))) for s in read(text)] == [(99, 1), (1, 2)]


def test_choosing_an_object(read):
    with pytest.raises(FarbeamError, match=r"2 objects \(90001, 90002\).*`norad_id`"):
        read(CATALOGUE)
    with pytest.raises(FarbeamError, match="no object with `norad_id` 7"):
        read(CATALOGUE, 7)
    assert state(read(CATALOGUE[:-30], 90001)[0]) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("OBJECT_NAME,EPOCH\n", "no two-line element sets"),
        (LINE_1, "line 1: .* no line 2"),
        (LINE_2 + "\n" + SET, "line 1: .* no line 1"),
        (SET.replace("98.0", "97.0"), "line 2: the checksum"),
        (SET[:-12], "line 2: is not line 2"),
        # Losing a zero keeps the checksum.
        (SET.replace("270.0000", "27.0000"), "line 2: is not line 2"),
        (collapse(SET).replace("98.0", "97.0"), "line 2: is not line 2"),
        (element_set(epoch="12400.00000000"), "line 1: the epoch"),
        (element_set(inclination=181), "line 2: has an angle"),
        (element_set(revs_per_day=0), "line 2: the mean motion"),
        (element_set(revs_per_day=19), "line 2: SGP4 refuses"),
        (with_checksum(LINE_1.replace("-4 0", "-4 4")) + "\n" + LINE_2, "SGP4-XP"),
    ],
    ids=range(12),
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(FarbeamError, match=cause):
        read(text)


@COLLAPSED
@given(damaged(CATALOGUE.encode()) | damaged(collapse(SET).encode()))
def test_damaged_files_raise_only_our_error(read, content):
    try:
        assert np.isfinite(read(content, 90001)[0].sgp4_tsince(0)[1]).all()
    except FarbeamError as error:
        assert "mes éléments.txt" in str(error)


@COLLAPSED
@pytest.mark.parametrize("text", [SET, collapse(SET)], ids=["columns", "collapsed"])
def test_no_lost_character_is_misread(read, text):
    misread = []
    for at in range(len(text)):
        try:
            if state(read(text[:at] + text[at + 1 :], 90001)[0]) != EXPECTED:
                misread.append(text[at - 2 : at + 2])
        except FarbeamError:
            continue
    # Once blanks are gone, nothing can tell 10.0000 that lost a zero from 1.0000.
    assert misread == ([] if text == SET else [" 10.", " 90.", "270."])


def test_a_zero_that_collapsed_blanks_may_hide_is_warned_of(read):
    with pytest.warns(FarbeamWarning, match=r"cannot show a lost zero.*the node 27\.0000"):
        read(collapse(element_set(node=270)).replace(" 270.", " 27.", 1))


@pytest.mark.parametrize(("field", "drag"), [("87000-10", 0.87e-10), ("87000-05", 0.87e-5), (" 00000+0", 0)])
def test_a_drag_term_with_a_long_exponent(read, field, drag):
    [elements] = read(f"{with_checksum(LINE_1[:53] + field + LINE_1[61:])}\n{LINE_2}")
    assert elements.bstar == pytest.approx(drag, rel=1e-4, abs=1e-20)


def test_too_many_epochs(read):
    with pytest.raises(FarbeamError, match="limit of 50,000 element sets"):
        read(SET * (MAX_EPOCHS + 1))
