import pytest

from farbeam.errors import FarbeamError
from helpers.cf_files import maps, parsed


@pytest.mark.parametrize(
    ("given", "expected"), [(7, 7.0), ("7.5", 7.5), ("1e1", 10.0), (" Climatology", "climatology")]
)
def test_numbers_and_the_word(given, expected):
    assert parsed(given, "wind_m_s") == expected


@pytest.mark.parametrize(
    "name", ["sst.nc", "2020/sst.nc", "2020/sst_*", "../2020.nc.gz", "2020-01.hdf5", "maps"]
)
def test_a_bare_path(tmp_path, monkeypatch, name):
    (tmp_path / "2020").mkdir()
    (tmp_path / "2020" / "sst_1").touch()
    (tmp_path / "maps").symlink_to("2020")
    monkeypatch.chdir(tmp_path)
    assert parsed(name, "sst_c") == parsed({"path": name}, "sst_c")


@pytest.mark.parametrize(
    ("quantity", "given", "cause"),
    [
        ("sst_c", 290, "looks like kelvin"),
        ("ice_fraction", 40, "from 0 to 1, not 40"),
        ("wind_m_s", float("nan"), "finite"),
        ("wind_m_s", True, "must be a number"),
        ("wind_m_s", "7.5 m/s", "must be a number"),
        ("wind_m_s", "climatolgy", "`climatology`"),
        ("wind_m_s", [1, 2], "DataArray"),
        ("sst_c", {"file": "a.nc"}, "unknown key 'file'"),
        ("sst_c", "nowhere/*.nc", "no file found"),
        ("land_cover", {"gras": 1}, "nearest is 'grass'"),
        ("land_cover", {"grass": 0.5}, "add up to 1"),
        ("brightness", 100, "tb_v and tb_h"),
    ],
)
def test_refusals(quantity, given, cause):
    with pytest.raises(FarbeamError, match=cause):
        parsed(given, quantity)


def test_arrays_are_compared_by_their_content():
    assert parsed(maps(20), "sst_c") == parsed(maps(20), "sst_c") != parsed(maps(21), "sst_c")
