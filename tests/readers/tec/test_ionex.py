import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.readers.tec.ionex import MAX_FILES, check_tec_maps, read_tec_maps
from helpers.input_writers import write_ionex

DAY = np.datetime64("2012-11-18", "us")
COARSE = {"lat": (90, -90, -30), "lon": (-180, 180, 30)}
both = pytest.mark.parametrize("function", [read_tec_maps, check_tec_maps])


def at(hours):
    return DAY + np.round(np.multiply(hours, 3600e6)).astype("timedelta64[us]")


def write_days(folder, days, **options):
    """Day n holds 10 (n + 1) TECU everywhere."""
    return [
        write_ionex(folder / f"day {n}.12i", at(24 * n), lambda *_, n=n: 10 * (n + 1), **COARSE | options)
        for n in days
    ]


def series(maps, hours, lat=0.0, lon=0.0):
    ones = np.ones((len(hours), 1))
    return maps.vtec_tecu(at(hours), lat * ones, lon * ones)[:, 0]


def test_a_field_fixed_to_the_sun_is_reproduced_between_maps_and_across_grids(tmp_path):
    def vtec(time, lat, lon):
        # Linear between nodes that are common to both grids, so that the interpolation is exact.
        local_deg = (lon + 15 * ((time - DAY) / np.timedelta64(1, "h"))) % 360
        return 20 + lat / 10 + np.abs(local_deg - 180) / 10

    paths = [
        write_ionex(tmp_path / "b", at(24), vtec, range(1, 24, 2), (-90, 90, 45), (345, 0, -15)),
        write_ionex(tmp_path / "a", DAY, vtec, range(0, 23, 2), **COARSE),
    ]
    rng = np.random.default_rng(0)
    time = at(rng.uniform(0, 47, 60))
    lat, lon = rng.uniform(-90, 90, (60, 9000)), rng.uniform(-360, 360, (60, 9000))
    found = read_tec_maps(paths, at(0), at(47)).vtec_tecu(time, lat, lon)
    np.testing.assert_allclose(found, vtec(time[:, None], lat, lon), atol=1e-9)


def test_a_days_own_file_serves_its_midnight(tmp_path):
    paths = write_days(tmp_path, [1, 0])
    assert series(read_tec_maps(paths, at(0), at(48)), [0, 23.99, 24, 48]) == pytest.approx([10, 10, 20, 20])
    assert series(read_tec_maps(paths, at(0), at(24)), [24]) == pytest.approx([20])
    assert series(read_tec_maps(paths[1:], at(0), at(24)), [24]) == pytest.approx([10])


def test_older_files_are_joined_from_2300_to_0100(tmp_path):
    paths = write_days(tmp_path, [0, 1], hours=range(1, 24, 2))
    assert series(read_tec_maps(paths, at(23), at(25)), [23, 24, 24.5]) == pytest.approx([10, 15, 17.5])


@pytest.fixture(scope="module")
def mixed_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    paths = write_days(folder, [0, 1], hours=range(1, 24, 2)) + write_days(folder, [2, 3])
    return paths, read_tec_maps(paths, at(1), at(96))


@given(st.lists(st.sampled_from([1, 23, 24, 25, 47, 48, 72, 96]) | st.floats(1, 96), min_size=1, max_size=2))
def test_values_do_not_depend_on_the_window(mixed_days, hours):
    paths, whole = mixed_days
    part = read_tec_maps(paths[::-1], at(min(hours)), at(max(hours)))
    assert series(part, hours).tolist() == series(whole, hours).tolist()


@both
@pytest.mark.parametrize(("start", "end"), [(-1, 5), (20, 50), (30, 31), (60, 73), (500, 501)])
def test_a_time_not_covered_gives_both_ranges(tmp_path, function, start, end):
    covered = "2012-11-18T00:00:00 to 2012-11-19T00:00:00 and 2012-11-20T00:00:00 to 2012-11-21T00:00:00"
    needed = " to ".join(np.datetime_as_string(at([start, end]), "s"))
    with pytest.raises(FarbeamError, match=f"day 0.12i.*{covered}.*{needed}"):
        function(write_days(tmp_path, [0, 2]), at(start), at(end))


def test_a_hole_within_a_file_and_a_time_beyond_the_window(tmp_path):
    paths = write_days(tmp_path, [0], hours=[0, 2, 12, 14])
    with pytest.raises(FarbeamError, match="T02:00:00 and 2012-11-18T12"):
        read_tec_maps(paths, at(1), at(13))
    with pytest.raises(FarbeamError, match=r"T02:00:00, but .*T03:00:00"):
        series(read_tec_maps(paths, at(0), at(2)), [3])


def test_copies_are_one_file_but_rival_maps_are_refused(tmp_path):
    [path] = write_days(tmp_path, [0])
    (tmp_path / "copy.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert series(read_tec_maps([path, path, tmp_path / "copy.gz"], at(0), at(1)), [1]) == pytest.approx([10])
    with pytest.raises(FarbeamError, match=r"overlaps .*rival"):
        read_tec_maps([path, write_ionex(tmp_path / "rival", DAY, lambda *_: 5, **COARSE)], at(0), at(1))


def test_only_the_headers_of_other_days_are_read(tmp_path):
    paths = write_days(tmp_path, range(4))
    paths[3].write_text(paths[3].read_text()[:2000])
    assert len(read_tec_maps(paths, at(25), at(27)).maps) == 3
    with pytest.raises(FarbeamError, match=r"day 3.*truncated"):
        check_tec_maps(paths, at(0), at(96))


def test_checking_a_long_span_takes_level_memory(tmp_path):
    paths = write_days(tmp_path, range(12), hours=range(0, 25, 4), lat=(90, -90, -10), lon=(-180, 180, 5))
    peaks = []
    for days in (2, 12):
        tracemalloc.start()
        check_tec_maps(paths[:days], at(0), at(24 * days))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Keeping the other ten days' maps would take 770 kB.
    assert peaks[1] < peaks[0] + 200_000


def test_polar_caps_run_to_the_mean_of_the_last_circle(tmp_path):
    path = write_ionex(
        tmp_path / "a", DAY, lambda _, lat, lon: 30 + lat / 5 + 10 * np.cos(np.radians(lon)), [0, 2]
    )
    with pytest.warns(FarbeamWarning, match=r"87.5° .* polar caps \(0.1% of the globe\)"):
        maps = read_tec_maps([path], at(0), at(2))
    found = maps.vtec_tecu(at([0]), np.array([[87.5, 88.75, 90, 90, -90]]), np.array([[0, 0, 0, 77.0, 0]]))
    assert found[0] == pytest.approx([57.5, 52.5, 47.5, 47.5, 12.5])


def write_with_gap(path, in_gap):
    def vtec(_, lat, lon):
        return np.where(in_gap(lat, lon), np.nan, 20 + lat / 5)

    return write_ionex(path, DAY, vtec, [0, 2], (90, -90, -5), (-180, 180, 5))


def test_small_gaps_are_filled_and_counted(tmp_path):
    path = write_with_gap(tmp_path / "a", lambda lat, lon: (lat == 60) & (lon == 0))
    with pytest.warns(FarbeamWarning, match="2 of the 5,328 TEC values") as caught:
        check_tec_maps([path], at(0), at(2))
        maps = read_tec_maps([path], at(0), at(2))
    assert str(caught[0].message) == str(caught[1].message)
    assert series(maps, [0], lat=60) == pytest.approx([32])


@pytest.mark.parametrize(
    ("lat_deg", "lon_deg", "half_width_deg"), [(10, 40, 0), (-30, 100, 10), (20, 180, 5), (85, -60, 0)]
)
def test_a_gap_in_an_even_slope_is_bridged_exactly(tmp_path, lat_deg, lon_deg, half_width_deg):
    def east_deg(lon):
        return (lon - lon_deg + 180) % 360 - 180

    def vtec(_, lat, lon):
        in_gap = (abs(lat - lat_deg) <= half_width_deg) & (abs(east_deg(lon)) <= half_width_deg)
        return np.where(in_gap, np.nan, 50 + lat / 5 + east_deg(lon) / 10)

    path = write_ionex(tmp_path / "a", DAY, vtec, [0, 2], (85, -85, -5), (-180, 180, 5))
    with pytest.warns(FarbeamWarning) as caught:
        maps = read_tec_maps([path], at(0), at(2))
    assert "interpolated from their neighbours" in str(caught[0].message)
    assert series(maps, [0], lat_deg, lon_deg) == pytest.approx([50 + lat_deg / 5], abs=1e-4)


@both
@pytest.mark.parametrize(
    ("in_gap", "cause"),
    [
        (lambda lat, lon: abs(lat) < 10, "13% of the globe"),
        (lambda lat, lon: lat > 60, "gap 30° from any value"),
    ],
)
def test_large_gaps_are_refused(tmp_path, function, in_gap, cause):
    with pytest.raises(FarbeamError, match=f"map of 2012-11-18T00:00:00 .*{cause}"):
        function([write_with_gap(tmp_path / "a", in_gap)], at(0), at(2))


@both
@pytest.mark.parametrize("grid", [{"lat": (70, -70, -10)}, {"lon": (-30, 60, 30)}, {"lon": (0, 0, 1)}])
def test_regional_maps_are_refused(tmp_path, function, grid):
    with pytest.raises(FarbeamError, match="regional"):
        function(write_days(tmp_path, [0], **grid), at(0), at(2))


@pytest.mark.parametrize("count", [0, MAX_FILES + 1])
def test_number_of_files(tmp_path, count):
    with pytest.raises(FarbeamError, match="1 to 20,000"):
        read_tec_maps([tmp_path] * count, at(0), at(1))


def test_two_real_days(samples):
    paths = [samples / "ionex" / name for name in ("CODG3240.12I.gz", "CODG3230.12I.gz")]
    with pytest.warns(FarbeamWarning, match="polar caps"):
        maps = read_tec_maps(paths, at(0), at(48))
    # From the samples' EXPECTED.tsv: each day at 02:48, and the second file's first map.
    assert series(maps, [2.8, 26.8], -11.3, 171.2) == pytest.approx([84.063, 88.141], abs=6e-4)
    assert series(maps, [24], 87.5, -180) == pytest.approx([11.9])
