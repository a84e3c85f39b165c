"""Stage 6: every figure of the catalogue, in each format."""

from pathlib import Path

from farbeam.figures.catalogue import planned_figures
from farbeam.figures.drawings import draw
from farbeam.figures.page import journal_style, save
from farbeam.figures.results import Results
from farbeam.pipeline.job import Job, with_progress
from farbeam.study.model import Study


def run(job: Job) -> None:
    study: Study = job.setting("study", Study)
    results = Results(study, Path(job.settings["root"]))
    with journal_style():
        for spec in with_progress(planned_figures(study)):
            paths = [job.output(file) for file in job.outputs if Path(file).stem == spec.name]
            save(draw(results, spec), paths, study.figures.dpi)
