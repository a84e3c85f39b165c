"""pyproject.toml, the conda environment and the pins name the same libraries."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from helpers.workflow_runs import CHECKOUT


def bounds(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


NEEDED = bounds(tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"])


def test_the_conda_environment_has_the_same_bounds():
    environment = yaml.safe_load((CHECKOUT / "envs/environment.yaml").read_text())
    *from_conda, from_pip = environment["dependencies"]
    listed = bounds(line.replace("matplotlib-base", "matplotlib") for line in from_conda + from_pip["pip"])
    assert environment["channels"] == ["conda-forge"]
    assert {name: each for name, each in listed.items() if name not in ("python", "pip")} == NEEDED


def test_the_pins_are_exact_and_within_the_bounds():
    lines = [line for line in (CHECKOUT / "envs/requirements.txt").read_text().splitlines() if line[0] != "#"]
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+", line) for line in lines)
    pins = dict(line.split("==") for line in lines)
    assert all(pins[name] in allowed for name, allowed in NEEDED.items())
