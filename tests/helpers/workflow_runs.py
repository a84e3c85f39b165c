"""Running studies in tests: through Snakemake, or job by job in this process."""

import fcntl
import subprocess
import sys
import warnings
from pathlib import Path

import yaml

from farbeam.errors import FarbeamWarning
from farbeam.pipeline.local import run_jobs
from farbeam.pipeline.study_plan import plan_study
from farbeam.study.check import check_study
from farbeam.study.load import merged, parse_study

CHECKOUT = Path(__file__).resolve().parents[2]


def small_study(**changes):
    """One Gaussian beam for a few samples. `changes` are merged in, key by key."""
    study = {
        "name": "small",
        "instrument": {
            "orbit": {"model": "sun_synchronous", "altitude_km": 657, "inclination_deg": 98},
            "beams": {"main": {"look_deg": 35, "pattern": {"model": "gaussian", "hpbw_deg": 6}}},
        },
        "sampling": {"step_s": 240, "samples": 24},
        "scenarios": {
            "flat": {"start": "2012-11-18T00:00:00Z", "ionosphere": {"model": "uniform", "vtec_tecu": 30}}
        },
    }
    replaced = {key: changes.pop(key) for key in ("scenarios", "sampling") if key in changes}
    return merged(study, changes) | replaced


def write_study(path, study):
    path.write_text(yaml.safe_dump(study, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def snakemake(folder, *arguments, checkout=CHECKOUT, check=True):
    command = [sys.executable, "-m", "snakemake", "-s", checkout / "Snakefile", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert not check or done.returncode == 0, done.stdout[-4000:]
    return done


def run_in_process(folder, study, *files):
    """Make these files under the study's results folder, by default its tables, and return that folder."""
    settings = parse_study(study, folder, "study")
    check_study(settings, "study")
    plan = plan_study(settings, str(folder / "results"))
    wanted = [f"{plan.root}/{file}" for file in files] or list(plan.tables.values())
    with warnings.catch_warnings(record=True) as caught:
        run_jobs(plan.jobs.needed_for(wanted))
    assert all(issubclass(each.category, FarbeamWarning) for each in caught)
    return Path(plan.root)


def paper_results(folder):
    folder.mkdir(exist_ok=True)
    with (folder / "turn").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        if not (folder / "results" / "paper" / "report.html").exists():
            snakemake(folder)
    return folder / "results" / "paper"
