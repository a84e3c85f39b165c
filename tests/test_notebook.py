"""docs/notebook.md gives what it prints."""

import doctest

import matplotlib

from helpers.workflow_runs import CHECKOUT


def test_the_worked_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    result = doctest.testfile(str(CHECKOUT / "docs" / "notebook.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 30
    assert result.failed == 0
    assert (tmp_path / "notebook.png").exists()
