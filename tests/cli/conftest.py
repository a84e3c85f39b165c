import pytest

from helpers.workflow_runs import quick_study, write_study


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path / "study.yaml", quick_study())
    return tmp_path
