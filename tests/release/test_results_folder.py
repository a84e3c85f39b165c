"""A results folder of version 0.1.0 is taken up by a new run, with nothing lost."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

# The layout of these was never promised.
EARLIER_STAGES = {"orbit", "faraday", "weights", "footprints", "logs", "sweep"}
LABELS = ["scenario", "pattern_case", "beam", "method", "port", "convention", "stokes_out"]
OWN_FILES = ["notes.txt", "tables/mine.csv", "figures/mine.png"]


def tolerance(name, file):
    """1 µK, and what that is in degrees, psu and TECU, where a degree is up to 40 TECU."""
    # The noise is drawn at random, and the draws were never promised: 17 samples give an rms to 17 %.
    if "_noise_" in name:
        return {"rtol": 0.7}
    # The path integral has other nodes now, which are as accurate.
    if file.startswith("faraday_methods"):
        return {"rtol": 1e-3 if "percent" in name else 0, "atol": 1e-4}
    return {"rtol": 1e-6, "atol": 1e-4 if "vtec" in name or name == "salinity_over_goal" else 2e-6}


def assert_variables_kept(new, old, variables, file):
    for name in variables:
        assert new[name].dims == old[name].dims, name
        assert new[name].attrs.get("units") == old[name].attrs.get("units"), name
        found = new[name].sel({dim: old[dim] for dim in old[name].dims})
        if old[name].dtype.kind == "f":
            np.testing.assert_allclose(found, old[name], err_msg=name, **tolerance(name, file))
        else:
            np.testing.assert_array_equal(found, old[name], err_msg=name)


def assert_rows_kept(new, old, columns, file):
    labels = [name for name in old if name in LABELS or "." in name]
    found = old[labels].merge(new, on=labels, how="left", validate="one_to_one")
    for name in columns:
        if old[name].dtype.kind in "fi":
            np.testing.assert_allclose(found[name], old[name], err_msg=name, **tolerance(name, file))
        else:
            assert list(found[name]) == list(old[name]), name


def with_smaps_sign(old):
    """Version 0.1.0 negated T4 in SMAP's convention. SMAP's coastal footprints show that this was wrong."""
    if "apc_matrix_smap" in old:
        signs = np.array([1, 1, 1, -1])
        old["apc_matrix_smap"] *= np.outer(signs, signs)
    elif "convention" in old:
        old.loc[(old.convention == "smap") & (old.stokes_out == "T4"), old.filter(like="from_").columns] *= -1
        old.loc[old.convention == "smap", "from_T4"] *= -1
    return old


def test_a_new_run_keeps_every_file_variable_column_and_number(unpack, stored, names, command):
    """One test, so that parallel workers do not each pay for the run."""
    folder = unpack()
    root = folder / "results/held"
    for name in OWN_FILES:
        (root / name).write_text("the user's own")

    said = command(folder.parent, "run", str(folder / "study.yaml"), "--cores", "2", "-d", str(folder))
    assert "report.html" in said

    files = [path.relative_to(stored) for path in stored.rglob("*") if path.is_file()]
    assert [
        each for each in files if each.parts[0] not in EARLIER_STAGES and not (root / each).exists()
    ] == []
    assert all((root / name).read_text() == "the user's own" for name in OWN_FILES)
    left = "antenna_temperature/earlier.nc"
    assert (root / left).read_bytes() == (stored / left).read_bytes()
    for figure in names["figures"]:
        assert (root / f"figures/{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (root / f"figures/{figure}.pdf").read_bytes().startswith(b"%PDF")
    for file, variables in names["variables"].items():
        new = xr.load_dataset(root / file)
        assert_variables_kept(new, with_smaps_sign(xr.load_dataset(stored / file)), variables, file)
        assert set(names["attributes"]) <= set(new.attrs), file
        for attribute in names["attributes"][-5:]:
            assert isinstance(json.loads(new.attrs[attribute]), dict | list)
    settings, released = (
        json.loads(xr.load_dataset(each / "antenna_temperature/day.nc").settings) for each in (root, stored)
    )
    # The others told how the integrator was set up, and were no keys of a study.
    assert released.keys() - settings.keys() == {"scene", "spins", "survey"}
    for key in ("patterns", "frequency_ghz", "pattern_cases", "normalise", "attitude", "integrator"):
        assert settings[key] == released[key]
    for file, columns in names["columns"].items():
        new, old = (pd.read_csv(each / "tables" / file) for each in (root, stored))
        assert_rows_kept(new, with_smaps_sign(old), columns, file)


def test_the_papers_files_keep_their_names_and_rows(paper, names, request):
    table = pd.read_csv(paper / "tables/comparison.csv")
    assert set(names["comparison_columns"]) <= set(table)
    released = pd.read_csv(request.path.parent / "stored/comparison_rows.csv")
    found = released.merge(table, on=["table", "quantity", "beam"], how="left", suffixes=("", "_now"))
    assert list(found.published_now) == pytest.approx(list(found.published))
    for figure in names["paper_figures"]:
        assert (paper / f"figures/{figure}.png").exists() and (paper / f"figures/{figure}.pdf").exists()
