import errno
import fcntl
import os
import shutil
import signal
import socket
import sys
from base64 import urlsafe_b64encode
from pathlib import Path

import pytest
from farbeam.pipeline.local import run_jobs
from farbeam.pipeline.study_plan import plan_study

from farbeam.errors import FarbeamError
from farbeam.pipeline.lock import LOCK_NAME, locked
from farbeam.pipeline.recovery import mend
from farbeam.storage.atomic import atomic_path
from farbeam.study.load import parse_study
from helpers.command_runs import run
from helpers.workflow_runs import small_study

DIES_WHILE_WRITING = """
import os, signal
from pathlib import Path
from farbeam.pipeline.lock import locked
from farbeam.storage.atomic import atomic_path
with locked(Path()), atomic_path(Path("table.csv")) as partial:
    partial.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""
PATTERN = Path("results/small/patterns/main.nc")
ORBIT = Path("results/small/orbit/flat/00000.nc")
MERGED = Path("results/small/antenna_temperature/flat.nc")
TABLE = Path("results/small/tables/bias.csv")


def test_a_writer_that_dies_leaves_the_old_file_and_a_lock_that_the_next_run_takes(tmp_path):
    (tmp_path / "table.csv").write_text("old")
    assert (
        run([sys.executable, "-c", DIES_WHILE_WRITING], tmp_path, check=False).returncode == -signal.SIGKILL
    )
    assert len(list(tmp_path.iterdir())) == 3

    with locked(tmp_path):
        assert f"process {os.getpid()} " in (tmp_path / LOCK_NAME).read_text()

    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"table.csv": "old"}


def test_a_write_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(FarbeamError, match="is the disk full"), atomic_path(tmp_path / "a.csv") as partial:
        partial.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_a_refused_run_leaves_the_owners_lock(tmp_path):
    with locked(tmp_path):
        for _ in range(2):
            with pytest.raises(FarbeamError, match="already running"), locked(tmp_path):
                pass


def test_another_hosts_lock_is_never_cleared(tmp_path):
    (tmp_path / LOCK_NAME).write_text("process 1 on elsewhere\n")
    with pytest.raises(FarbeamError, match=r"process 1 on elsewhere.*delete .*\.lock"), locked(tmp_path):
        pass
    assert (tmp_path / LOCK_NAME).read_text() == "process 1 on elsewhere\n"


def test_where_the_disk_has_no_locks_the_owners_process_decides(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    (tmp_path / LOCK_NAME).write_text(f"process {2**22 + 1} on {socket.gethostname()}\n")
    with locked(tmp_path), pytest.raises(FarbeamError, match="already running"), locked(tmp_path):
        pass


@pytest.fixture
def copy(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))


def record(kind, output):
    return Path(".snakemake", kind, urlsafe_b64encode(bytes(output)).decode())


def mend_for(**changes):
    mend(plan_study(parse_study(small_study(**changes), Path(), "study")))


def test_mending_leaves_a_sound_run_alone(copy):
    before = set(Path().rglob("*"))
    mend_for(surface={"sst_c": 5})
    assert set(Path().rglob("*")) == before


@pytest.mark.parametrize("damage", [b"", b'{"rule": "mer', b"\xff\0\0", b"7", None])
def test_a_file_without_a_sound_record_stays_only_if_these_settings_made_it(copy, damage):
    outputs = (PATTERN, ORBIT, MERGED, TABLE)
    for output in outputs:
        record("metadata", output).unlink()
        if damage is not None:
            record("metadata", output).write_bytes(damage)

    mend_for()
    assert [each for each in outputs if each.exists()] == [PATTERN, ORBIT, MERGED]
    assert not record("metadata", MERGED).exists()
    mend_for(surface={"sst_c": 5})
    assert [each for each in outputs if each.exists()] == [PATTERN, ORBIT]


def test_chunks_without_a_record_go_when_their_bounds_move(copy):
    chunks = [Path(f"results/small/{stage}/flat/00000.nc") for stage in ("orbit", "faraday", "footprints")]
    shutil.rmtree(".snakemake")
    mend_for()
    assert all(each.exists() for each in chunks)

    mend_for(chunk_samples=12)
    assert [each for each in (*chunks, MERGED) if each.exists()] == [MERGED]


def test_a_reflectors_pattern_without_a_record_goes_when_its_beam_moves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan_for(look_deg):
        study = small_study()
        reflector = {"model": "reflector", "diameter_m": 1, "focal_length_m": 1, "axis_look_deg": 33}
        pattern = reflector | {"axis_azimuth_deg": 90}
        study["instrument"]["beams"]["main"] = {"look_deg": look_deg, "pattern": pattern}
        return plan_study(parse_study(study, Path(), "study"))

    plan = plan_for(35)
    run_jobs(plan.jobs.needed_for(["results/small/weights/smooth/main.nc"]))
    mend(plan)
    assert PATTERN.exists()
    mend(plan_for(36))
    assert not PATTERN.exists()


def test_only_this_studys_locks_and_unfinished_files_are_cleared(copy):
    other = Path("results/small-2/report.html")
    other.parent.mkdir()
    other.touch()
    locks = Path(".snakemake/locks")
    locks.mkdir(exist_ok=True)
    for index, output in enumerate((ORBIT, other)):
        record("incomplete", output).touch()
        (locks / f"{index}.output.lock").write_text(f"{output}\n")

    mend_for()

    assert (ORBIT.exists(), other.exists()) == (False, True)
    assert list(Path(".snakemake/incomplete").iterdir()) == [record("incomplete", other)]
    assert list(locks.iterdir()) == [locks / "1.output.lock"]
