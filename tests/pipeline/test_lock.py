"""The study's lock, and files that appear whole or not at all."""

import errno
import fcntl
import os
import signal
import socket
import sys

import pytest

from farbeam.errors import FarbeamError
from farbeam.pipeline.lock import LOCK_NAME, locked
from farbeam.storage.atomic import atomic_path
from helpers.command_runs import run

DIES_WHILE_WRITING = """
import os, signal
from pathlib import Path
from farbeam.pipeline.lock import locked
from farbeam.storage.atomic import atomic_path
with locked(Path()), atomic_path(Path("table.csv")) as partial:
    partial.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""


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


def test_a_folder_that_may_not_be_written_is_not_called_a_full_disk(tmp_path, monkeypatch):
    # Root may write anywhere, so the system's answer is stood in for.
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(FarbeamError) as refusal, atomic_path(tmp_path / "a.csv"):
        raise PermissionError(errno.EACCES, "Permission denied")
    assert str(refusal.value).endswith(f"because you may not write in {tmp_path}")
