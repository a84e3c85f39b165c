"""Every function, argument and key of version 0.1.0 gives the numbers that it gave then."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import farbeam

HERE = Path(__file__).parent
NUMBERS = json.loads((HERE / "stored/numbers.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::farbeam.FarbeamWarning")


@pytest.fixture(autouse=True)
def beside_the_inputs(monkeypatch):
    monkeypatch.chdir(HERE)


def cases(kind):
    return [name.removeprefix(kind) for name in NUMBERS if name.startswith(kind)]


def assert_released(found, name, tolerance):
    for quantity, expected in NUMBERS[name].items():
        np.testing.assert_allclose(found[quantity], expected, rtol=0, atol=tolerance, err_msg=quantity)


def test_names_and_arguments_remain(names):
    assert {*names["functions"], *names["names"]} <= set(farbeam.__all__)
    for function, arguments in names["functions"].items():
        found = inspect.signature(getattr(farbeam, function)).parameters
        assert [name for name in found if name in arguments] == arguments
        assert next(iter(found)) == arguments[0]
    assert issubclass(farbeam.FarbeamWarning, UserWarning)
    with pytest.raises(farbeam.FarbeamError, match="hpbw_deg"):
        farbeam.model_pattern("gaussian", hpbw_deg=-1)


@pytest.mark.parametrize("name", cases("read "))
def test_pattern_files_give_the_released_merits(program, name):
    assert_released(program.read(name), f"read {name}", 1e-6)


def test_a_modelled_pattern_gives_the_released_merits(program):
    # The feed's place is found by a search, and version 0.1.0 itself differs this much between processors.
    assert_released(program.modelled(), "modelled", 1e-4)


def test_faraday_angles_are_the_released_ones(program):
    found, released = program.angles(), NUMBERS["angles"]
    # The path integral has other nodes now, which are as accurate.
    for method, tolerance_deg in {"midpoint": 1e-6, "shell": 1e-6, "path": 1e-4}.items():
        np.testing.assert_allclose(found[method], released[method], rtol=0, atol=tolerance_deg)


@pytest.mark.parametrize("name", cases("study "))
def test_studies_give_the_released_temperatures(program, name):
    assert_released(program.temperatures(name), f"study {name}", program.STUDIES[name]["tolerance_k"])


def test_a_stored_pattern_still_opens(stored):
    path = stored / "patterns/main.nc"
    expected = pd.read_csv(stored / "tables/patterns.csv", index_col="port")
    for pattern in (farbeam.read_pattern(path), xr.load_dataset(path)):
        merits = farbeam.pattern_merit(pattern)
        for column in ("directivity_dbi", "hpbw_x_deg", "hpbw_y_deg", "beam_efficiency"):
            np.testing.assert_allclose(merits[column], expected[column], atol=1e-6)


def used_keys(block, path="study"):
    """(block, key) and (block, key, choice), as names.yaml writes them."""
    if path in ("instrument.beams", "scenarios"):
        for each in block.values():
            yield from used_keys(each, f"{path}.*")
        return
    name = f"{path}[{block['model']}]" if "model" in block else path
    yield (name,)
    for key, value in block.items():
        yield name, key
        for choice in value if isinstance(value, list) else [value]:
            yield name, key, str(choice)
        if isinstance(value, dict):
            yield from used_keys(
                value, key if path == "study" or key in ("sampling", "surface") else f"{path}.{key}"
            )


def test_the_studies_here_use_every_released_key_and_choice(names, program):
    studies = [each["study"] for each in program.STUDIES.values()]
    studies.append(yaml.safe_load((HERE / "study.yaml").read_text(encoding="utf-8")))
    used = {each for study in studies for each in used_keys(study)}
    for keys in program.PATTERN_FILES.values():
        used |= set(used_keys({"model": "file", **keys}, "instrument.beams.*.pattern"))
    released = {(block,) for block in names["keys"]}
    for block, keys in names["keys"].items():
        for key in keys:
            if isinstance(key, str):
                released.add((block, key))
            else:
                released |= {(block, name, choice) for name, choices in key.items() for choice in choices}
    assert released - used == set()
