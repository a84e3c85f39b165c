import pytest

from farbeam.figures import drawings
from farbeam.figures.catalogue import planned_figures
from farbeam.figures.page import journal_style
from farbeam.figures.results import Results
from farbeam.study.load import load_study, parse_study
from helpers.workflow_runs import CHECKOUT, run_in_process, small_study


@pytest.fixture(scope="session")
def paper_run(paper):
    return Results(load_study(CHECKOUT / "config" / "config.yaml"), paper)


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Run a small study up to these files, by default its tables."""

    def _run(*files, **changes):
        folder, study = tmp_path_factory.mktemp("study"), small_study(**changes)
        return Results(parse_study(study, folder, "study"), run_in_process(folder, study, *files))

    return _run


@pytest.fixture
def draw():
    def _draw(results, name):
        spec = next(each for each in planned_figures(results.study) if each.name == name)
        return drawings.draw(results, spec)

    with journal_style():
        yield _draw
