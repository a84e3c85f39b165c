"""`make test-cluster` starts the SLURM that these tests use."""

import os
import re
import signal
from pathlib import Path

import pytest

from helpers.command_runs import FARBEAM, assert_same_numbers, farbeam, run, started, wait_for
from helpers.workflow_runs import quick_study, write_study

ORBIT = "results/small/orbit/flat/00000.nc"
# The test cluster keeps no accounts, and answers at once.
ON_SLURM = [
    *("--profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "1"),
]


@pytest.fixture
def folder(tmp_path):
    assert "FARBEAM_TEST_SLURM_JOBS" in os.environ, "use `make test-cluster`, which starts a private SLURM"
    write_study(tmp_path / "study.yaml", quick_study(chunk_samples=8))
    return tmp_path


@pytest.fixture
def held_queue(folder):
    set_partition("DOWN")
    yield
    set_partition("UP")


def set_partition(state):
    run(["scontrol", "update", "PartitionName=test", f"State={state}"], None)


def queue():
    return run(["squeue", "--noheader", "-o", "%i"], None).stdout.split()


def ended_jobs(folder):
    """From the controller's own record."""
    lines = Path(os.environ["FARBEAM_TEST_SLURM_JOBS"]).read_text().splitlines()
    return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if f"WorkDir={folder} " in line]


def test_a_chunked_study_on_slurm_equals_the_local_one(folder):
    farbeam(folder, "run", "study.yaml", "-d", "local")
    done = farbeam(folder, "run", "study.yaml", *ON_SLURM, "--slurm-keep-successful-logs")

    assert "report.html" in done.stdout
    assert_same_numbers(folder / "results/small", folder / "local/results/small")
    jobs = ended_jobs(folder)
    # Three chunks; and the antenna, the correction, the figures of merit, the scenario and the summary.
    assert [(job["JobState"], job["ProcCnt"]) for job in jobs] == [("COMPLETED", "1")] * 8
    logs = "".join(log.read_text() for log in folder.glob(".snakemake/slurm_logs/**/*.log"))
    for output in ("footprints/flat/00000.nc", "footprints/flat/00002.nc", "tables/bias.csv", "report.html"):
        assert f"results/small/{output}" in logs
    assert "Nothing to be done" in farbeam(folder, "run", "study.yaml").stdout


def test_a_run_waits_for_the_queued_jobs_of_a_killed_one(folder, held_queue):
    command = [*FARBEAM, "run", "study.yaml", ORBIT, "-d", "there", *ON_SLURM]
    with started(command, folder) as first:
        (job,) = wait_for(queue, first)
    with started(command, folder) as second:
        assert any(f"scancel {job}" in line for line in second.stdout)
        assert queue() == [job]
        set_partition("UP")
        assert second.wait() == 0, second.stdout.read()
    assert (folder / "there" / ORBIT).is_file()


def test_a_job_that_fails_on_a_node_is_explained_in_a_line(folder, held_queue):
    """Its input is damaged while it waits in the queue."""
    farbeam(folder, "run", "study.yaml", ORBIT)
    command = [*FARBEAM, "run", "study.yaml", ORBIT.replace("orbit", "faraday"), *ON_SLURM, "--retries=0"]
    with started(command, folder) as process:
        wait_for(queue, process)
        (folder / ORBIT).write_text("damaged")
        set_partition("UP")
        said = process.stdout.read()
        assert process.wait() == 1
    (error,) = [line for line in said.splitlines() if "error" in line.lower()]
    assert error.startswith(f"farbeam: error: {ORBIT}: has changed since it was written")
    assert "log: " in said


def test_ctrl_c_cancels_the_submitted_jobs(folder, held_queue):
    with started([*FARBEAM, "run", "study.yaml", ORBIT, *ON_SLURM], folder) as process:
        wait_for(queue, process)
        # Snakemake marks a job as begun once it knows the job's number.
        wait_for(lambda: list(folder.glob(".snakemake/incomplete/*")), process)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130
    assert queue() == []
