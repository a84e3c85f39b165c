import fcntl

import pytest

from helpers.command_runs import farbeam
from helpers.workflow_runs import small_study, write_study


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path / "study.yaml", small_study())
    return tmp_path


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """The folder of one undisturbed run on one core, which all workers share. Its output is in `said`."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "finished"
    folder.mkdir(exist_ok=True)
    with (folder / "turn").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        if not (folder / "said").exists():
            write_study(folder / "study.yaml", small_study())
            (folder / "said").write_text(farbeam(folder, "run", "--cores", "1", "study.yaml").stdout)
    return folder
