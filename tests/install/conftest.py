import os
import shutil

import pytest

from helpers.command_runs import run
from helpers.workflow_runs import CHECKOUT, small_study, write_study


@pytest.fixture
def source(tmp_path):
    """The working tree as a repository of its own, so that what is not yet committed is tested too."""
    copy = tmp_path / "source"
    listed = run(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], CHECKOUT).stdout
    for name in listed.split("\0"):
        if (CHECKOUT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(CHECKOUT / name, copy / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run(["git", *words], copy)
    return copy


@pytest.fixture
def work(tmp_path):
    """A user's folder, with a study that needs the shipped solar flux and every map of the real scene."""
    folder = tmp_path / "work"
    folder.mkdir()
    scenario = {"start": "2001-11-14", "ionosphere": {"model": "iri"}}
    write_study(folder / "study.yaml", small_study(scene="real", terms=True, scenarios={"hsa": scenario}))
    return folder


@pytest.fixture
def bare():
    """An environment in which no Python is activated."""
    kept = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(("PYTHON", "PYTEST", "VIRTUAL_ENV"))
    }
    return kept | {"PATH": os.defpath}


@pytest.fixture
def conda_create(tmp_path):
    assert shutil.which("micromamba"), "these tests need micromamba"

    def create(name, *wanted):
        prefix = tmp_path / name
        channel = ["--override-channels", "--channel", "conda-forge"]
        run(["micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *channel, *wanted], tmp_path)
        return prefix / "bin"

    return create
