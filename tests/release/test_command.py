"""Every command, flag and make target of version 0.1.0."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

import farbeam

HERE = Path(__file__).parent
CUTS = str(HERE / "inputs/h.cut.gz")
# In these commands, and in the run of test_results_folder.py, every released flag is used.
RUN = ["-n", "--cores", "1", "-d", "out", "--config", "name=other", "faraday=shell", "--verbose", "-p"]
TARGET = ["results/held/patterns/main.nc", "-q"]
SLURM = ["-n", "--profile", "slurm"]
INIT = ["mine.yaml", "--preset", "cimr", "--name", "ours"]
PATTERNS = {
    "a.svg": [CUTS, "--set-index", "1", "--circular-basis", "ludwig3", "-o", "a.svg"],
    "b.pdf": [
        str(HERE / "inputs/horn.csv"),
        "--frequency-ghz",
        "1.413",
        "--symmetry",
        "revolution",
        "--output",
        "b.pdf",
    ],
}


@pytest.fixture
def folder(tmp_path):
    shutil.copy(HERE / "study.yaml", tmp_path)
    return tmp_path


def test_these_tests_use_every_released_flag(names):
    used = {"run": [*RUN, *TARGET, *SLURM, "--snakemake-help"], "init": INIT, "check": []}
    used["pattern"] = [word for words in PATTERNS.values() for word in words]
    for name, flags in names["flags"].items():
        assert set(flags) <= set(used[name])


def test_version(folder, command):
    assert command(folder, "--version").split() == ["farbeam", farbeam.__version__]


def test_init_writes_a_study_and_never_overwrites(folder, command):
    command(folder, "init", *INIT)
    study = yaml.safe_load((folder / "mine.yaml").read_text(encoding="utf-8"))
    assert (study["name"], study["instrument"]["preset"]) == ("ours", "cimr")
    assert "farbeam: error:" in command(folder, "init", status=2)


def test_check_estimates_the_size(folder, command):
    said = command(folder, "check", "study.yaml").lower()
    assert "footprints" in said and "jobs" in said


@pytest.mark.parametrize("plot", PATTERNS)
def test_pattern_prints_and_plots(folder, command, plot):
    assert "directivity" in command(folder, "pattern", *PATTERNS[plot])
    assert (folder / plot).read_bytes().startswith({"a.svg": b"<?xml", "b.pdf": b"%PDF"}[plot])


def test_a_dry_run_shows_the_jobs_and_runs_none(folder, command):
    assert "results/other/tables/bias.csv" in command(folder, "run", "study.yaml", *RUN)
    assert not list(folder.rglob("*.nc"))


def test_the_slurm_profile_plans(folder, command):
    assert "results/held/report.html" in command(folder, "run", "study.yaml", *SLURM)


def test_a_target_makes_only_that_file(folder, command):
    command(folder, "run", "study.yaml", *TARGET)
    assert list(folder.rglob("*.nc")) == [folder / TARGET[0]]


def test_snakemakes_options_are_listed(folder, command):
    assert "--rerun-triggers" in command(folder, "run", "--snakemake-help")


def test_make_targets_remain(names):
    makefile = (HERE.parents[1] / "Makefile").read_text(encoding="utf-8")
    assert set(names["make_targets"]) <= set(re.findall(r"^([\w-]+):", makefile, re.MULTILINE))
