"""pyproject.toml, the conda environment and the pins name the same libraries."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from farbeam.pipeline.code_digest import data_files
from helpers.command_runs import run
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


def test_git_ignores_none_of_the_packages_data():
    """A wheel leaves out what git ignores, and an install from git has only what is committed."""
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this is no git checkout")
    ignored = run(["git", "check-ignore", "--no-index", *data_files()], CHECKOUT, check=False)
    assert ignored.stdout == ""


def test_the_pins_are_exact_and_within_the_bounds():
    lines = [line for line in (CHECKOUT / "envs/requirements.txt").read_text().splitlines() if line[0] != "#"]
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+", line) for line in lines)
    pins = dict(line.split("==") for line in lines)
    assert all(pins[name] in allowed for name, allowed in NEEDED.items())
