import csv
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from farbeam.errors import FarbeamError
from farbeam.readers.tec.ionex import read_tec_maps
from farbeam.readers.tec.ionex_file import IonexFile, read_stated_span
from helpers.input_writers import SAVED_AS, damaged, ionex_record, write_ionex

pytestmark = pytest.mark.filterwarnings("ignore::farbeam.errors.FarbeamWarning")

DAY = np.datetime64("2012-11-18", "us")
HOUR = np.timedelta64(1, "h")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "carte d'été.12i"


@pytest.fixture
def text(path):
    """Two maps, of 12.3 TECU. The first is on lines 14 to 25, and the second on 26 to 37."""
    return write_ionex(path, DAY, lambda *_: 12.3, [0, 2], (90, -90, -90), (-180, 180, 20)).read_text()


def sample_at(path, hours=1):
    time = np.array([DAY + hours * HOUR])
    return read_tec_maps([path], DAY, time[0]).vtec_tecu(time, np.array([[10.0]]), np.array([[20.0]])).item()


def test_every_real_file_has_its_expected_values(samples):
    with (samples / "EXPECTED.tsv").open() as stream:
        table = list(csv.reader(stream, delimiter="\t"))
    for path in sorted((samples / "ionex").iterdir()):
        file = IonexFile(path)
        maps = np.array([file.tec_tecu(index) for index in range(file.epochs.size)])
        rows = [row[1:4] for row in table if row[0] == f"ionex/{path.name}" and not row[2].startswith("rms")]
        assert len(rows) >= 7
        assert read_stated_span(path) == (file.epochs[0], file.epochs[-1])
        for epoch, quantity, expected in rows:
            check_sample(file, maps, epoch, quantity, expected)


def check_sample(file, maps, epoch, quantity, expected):
    label = f"{file.path.name}: {quantity}"
    if epoch == "all":
        found = {
            "n_tec_maps,n_rms_maps": f"{len(maps)},{expected.split(',')[-1]}",  # RMS maps are not read
            "first,last epoch": ",".join(np.datetime_as_string(file.epochs[[0, -1]], "s")),
            "n_tec_gaps": str(np.isnan(maps).sum()),
        }
        assert found[quantity] == expected, label
        return
    time, (lat, lon) = np.datetime64(epoch, "us"), map(float, re.findall(r"=(\S+)", quantity))
    if quantity.startswith("tec_rotated"):
        series = read_tec_maps([file.path], file.epochs[0], file.epochs[-1])
        value = series.vtec_tecu(np.array([time]), np.array([[lat]]), np.array([[lon]])).item()
    else:
        value = maps[file.epochs == time, file.lat_deg == lat, file.lon_deg == lon].item()
    assert value == pytest.approx(float(expected), abs=6e-4, nan_ok=True), label
    if quantity.startswith("tec_max"):
        assert np.nanmax(maps) == value, label


@given(
    st.integers(0, 999),
    st.sampled_from([(87.5, -87.5, -35), (-80, 80, 40), (25, 20, -2.5), (10, 10, 1)]),
    st.sampled_from([(-180, 180, 20), (0, 337.5, 22.5), (180, -180, -120), (-20, 40, 2.5)]),
    st.integers(-3, 1),
)
def test_round_trip(path, seed, lat, lon, exponent):
    rng, written = np.random.default_rng(seed), []

    def vtec(time, lat_deg, lon_deg):
        # Five digits touch their neighbours.
        counts = rng.choice([np.nan, -1234, 0, 7, 12345, 99999], lat_deg.shape)
        written.append((time, lat_deg[:, 0], lon_deg[0], counts * 10.0**exponent))
        return written[-1][-1]

    file = IonexFile(write_ionex(path, DAY, vtec, [0.25, 24], lat, lon, exponent))
    for index, (time, *arrays) in enumerate(written):
        assert file.epochs[index] == time
        for found, expected in zip((file.lat_deg, file.lon_deg, file.tec_tecu(index)), arrays, strict=True):
            np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("form", SAVED_AS)
def test_saved_forms(path, text, form):
    path.write_bytes(SAVED_AS[form](text))
    assert sample_at(path) == pytest.approx(12.3)


def test_a_long_header_and_no_end_of_file(path, text):
    comments = (ionex_record("START OF TEC MAP", "COMMENT") + "\n") * 300
    path.write_text(text.replace("\n", "\n" + comments, 1).replace("END OF FILE", ""))
    assert sample_at(path) == pytest.approx(12.3)


@pytest.mark.parametrize(
    "clock", ["    17    24     0     0", "    17    23    59    60", "    18     0     0  0.00"]
)
def test_ways_to_write_midnight(path, text, clock):
    path.write_text(text.replace("    18     0     0     0", clock))
    assert IonexFile(path).epochs[0] == read_stated_span(path)[0] == DAY


def test_an_exponent_holds_from_its_line_on(path, text):
    lines = text.splitlines()
    lines.insert(18, ionex_record("    -2", "EXPONENT"))
    path.write_text("\n".join(lines))
    assert IonexFile(path).tec_tecu(0)[:, 0] == pytest.approx([12.3, 1.23, 1.23])
    assert IonexFile(path).tec_tecu(1) == pytest.approx(1.23)


@pytest.mark.parametrize(
    ("line", "replacement", "cause"),
    [
        (1, "", "not an IONEX file"),
        (4, ionex_record("  2012    11    17     0     0     0", "EPOCH OF LAST MAP"), "line 4: .* before"),
        (8, ionex_record("     3", "MAP DIMENSION"), "line 8: only maps of vertical TEC"),
        (10, ionex_record("    90.0 -90.0   0.0", "LAT1 / LAT2 / DLAT"), "line 10: .* is no grid"),
        (10, ionex_record("    90.0 -90.0 -.001", "LAT1 / LAT2 / DLAT"), "limit of 1,100,000 nodes"),
        (11, ionex_record("  -180.0 180.0   7.0", "LON1 / LON2 / DLON"), "line 11: .* does not divide"),
        (12, ionex_record("     1", "EXPONENT"), "1230 TECU.*EXPONENT"),
        (12, ionex_record("   999", "EXPONENT"), "line 12: EXPONENT"),
        (13, "", "no END OF HEADER"),
        (15, "", "line 14: .* EPOCH OF CURRENT MAP"),
        (
            15,
            ionex_record("  2012    13    18     0     0     0", "EPOCH OF CURRENT MAP"),
            "line 15: .* not a date",
        ),
        (18, "  123  123", "line 16: .* 18 values where 19"),
        (18, "  123  nan  123", "line 18: a value is not"),
        (18, "123 123 123", "line 18: .* five columns"),
        (
            19,
            ionex_record("     5.0-180.0 180.0  20.0 450.0", "LAT/LON1/LON2/DLON/H"),
            "line 19: .* latitude 0",
        ),
        (25, "", "line 26: END OF TEC MAP is missing"),
        (
            27,
            ionex_record("  2012    11    18     0     0     0", "EPOCH OF CURRENT MAP"),
            "line 27: .* not later",
        ),
        (
            27,
            ionex_record("  2012    11    19     0     0     0", "EPOCH OF CURRENT MAP"),
            "its header states",
        ),
    ],
    ids=range(18),
)
def test_faults_are_named(path, text, line, replacement, cause):
    lines = text.splitlines()
    lines[line - 1] = replacement
    path.write_text("\n".join(lines))
    with pytest.raises(FarbeamError, match=cause):
        sample_at(path)


def test_a_file_cut_at_any_line_is_called_truncated(path, text):
    for count in range(1, 37):
        path.write_text("\n".join(text.splitlines()[:count]))
        with pytest.raises(FarbeamError, match="truncated"):
            sample_at(path)


@given(st.data())
def test_damaged_files_raise_only_our_error(path, text, data):
    path.write_bytes(data.draw(damaged(text.encode())))
    try:
        assert np.isfinite(sample_at(path))
    except FarbeamError as error:
        assert path.name in str(error)


def test_too_many_maps(path):
    write_ionex(path, DAY, lambda *_: 1, range(3001), (0, 0, 1), (0, 0, 1))
    with pytest.raises(FarbeamError, match="limit of 3,000 maps"):
        IonexFile(path)
