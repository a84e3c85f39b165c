import os
import re
import shutil
from contextlib import suppress

import psutil
import pytest
from farbeam.pipeline.study_plan import plan_study

from farbeam.cli.home import HOME
from farbeam.cli.main import main
from farbeam.cli.run import with_shipped_profiles
from farbeam.pipeline.snakefile import Rules
from farbeam.storage.tables import read_table
from farbeam.study.load import parse_study
from helpers.command_runs import FARBEAM, farbeam, running_job, started, wait_for
from helpers.workflow_runs import small_study, write_study

ORBIT = "results/small/orbit/flat/00000.nc"


def test_a_run_shows_progress_then_the_headline_and_the_results(finished):
    said = (finished / "said").read_text()
    bias = read_table(finished / "results/small/tables/bias.csv").iloc[0]

    assert re.search(r"^(\d+) of \1 jobs done", said, re.MULTILINE)
    assert re.search(rf"^flat +main +{bias.mean_bias_deg:.3f} +{bias.std_bias_deg:.3f} ", said, re.MULTILINE)
    assert said.splitlines()[-2:] == ["Report:  results/small/report.html", "Results: results/small/"]
    assert len(said.splitlines()) < 30


def test_a_second_run_does_nothing_but_make_what_is_missing(finished, tmp_path):
    shutil.copytree(finished, tmp_path / "there")
    said = farbeam(tmp_path, "run", "there/study.yaml", "-d", "there").stdout
    assert said.startswith("Nothing to be done")
    assert said.endswith("Results: there/results/small/\n")
    assert [path.name for path in tmp_path.iterdir()] == ["there"]

    (tmp_path / "there/results/small/tables/patterns.csv").unlink()
    plan = farbeam(tmp_path, "run", "-n", "--directory=there", "there/study.yaml").stdout
    assert "rule merit:" in plan
    assert "rule footprints:" not in plan
    assert "Results:" not in plan


def test_without_a_study_the_paper_is_planned(tmp_path):
    assert "results/paper/tables/comparison.csv" in farbeam(tmp_path, "run", "-n").stdout
    assert not (tmp_path / "results").exists()


def test_options_that_run_no_job_answer_as_in_snakemake(folder):
    said = farbeam(folder, "run", "study.yaml", "--list-rules").stdout
    assert "footprints" in said
    assert "Results:" not in said


def test_odd_paths_and_overrides_reach_the_job(tmp_path):
    name = "it's {a} 100% é: #1.yaml"
    write_study(tmp_path / name, small_study())
    farbeam(tmp_path, "run", name, ORBIT.replace("small", "my beam"), "--config", "name=my beam")
    assert (tmp_path / ORBIT.replace("small", "my beam")).is_file()


def test_blas_stays_within_the_jobs_one_thread(folder):
    greedy = os.environ | {"OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"}
    counts = []
    with started([*FARBEAM, "run", "study.yaml", "--until", "weights"], folder, env=greedy) as process:
        job = wait_for(lambda: running_job(process, "weights"), process)
        with suppress(psutil.NoSuchProcess):
            while True:
                counts.append(job.num_threads())
        assert process.wait() == 0
    # Linux gives 0 for a process that is just being reaped.
    assert max(counts) == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.yaml"], "missing.yaml"),
        (["study.yaml", "--bogus"], "--bogus"),
        (["study.yaml", "--profile", "unheard-of"], "unheard-of"),
        (["study.yaml", "--configfile", "other.yaml"], "one study file describes a run"),
        (["study.yaml", "--config", "nonsense"], "name=value"),
        (["study.yaml", "--config", "nmae=x"], "name"),
        *(
            (["study.yaml", "--config", f"name={name}"], "name")
            for name in ("../out", "..", "/a", "a/../../b")
        ),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(folder, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(folder)
    assert main(["run", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("farbeam: error: ")
    assert cause in line
    assert [path.name for path in folder.iterdir()] == ["study.yaml"]


def test_an_unknown_target_gets_one_line(folder):
    done = farbeam(folder, "run", "study.yaml", "nonsense", check=False)
    assert done.returncode == 1
    assert re.match("farbeam: error: .*No rule to produce nonsense", done.stdout)


def test_the_users_own_profile_comes_before_the_shipped_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    shipped = ["--profile", str(HOME / "config/profiles/slurm")]
    assert (
        with_shipped_profiles(["--profile", "slurm"]) == with_shipped_profiles(["--profile=slurm"]) == shipped
    )

    (tmp_path / "slurm").mkdir()
    (tmp_path / "slurm/config.yaml").write_text("jobs: 2\n")
    assert with_shipped_profiles(["--profile", "slurm"]) == ["--profile", "slurm"]


def test_a_sweeps_points_are_not_tied_into_one_cluster_job(tmp_path):
    def groups(**changes):
        rules = Rules(plan_study(parse_study(small_study(**changes), tmp_path, "study")), HOME, True)
        return [rules.group(rule) for rule in ("orbit", "faraday", "footprints")]

    assert groups() == ["chunk", "chunk", "chunk"]
    assert groups(sweep={"instrument.beams.main.clocking_deg": [0, 1]}) == ["chunk", "chunk", None]


def test_a_rerun_shows_new_warnings_and_drops_the_figures_of_a_scenario_that_left(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    figures = tmp_path / "results/small/figures"
    (figures / "mine.png").touch()
    stormy = {"storm": {"start": "2012-11-18", "ionosphere": {"model": "uniform", "vtec_tecu": 300}}}
    write_study(tmp_path / "study.yaml", small_study(scenarios=stormy))
    assert (
        "warning: In scenario storm the rotation passes 45°" in farbeam(tmp_path, "run", "study.yaml").stdout
    )
    assert {path.name for path in figures.glob("[am]*.png")} == {"angle_storm.png", "mine.png"}
    assert (tmp_path / "results/small/antenna_temperature/flat.nc").exists()
