"""The last stage: report.html."""

from pathlib import Path

from farbeam.pipeline.job import Job
from farbeam.report.page import render_report
from farbeam.storage.atomic import atomic_path
from farbeam.study.model import Study


def run(job: Job) -> None:
    study, root = job.setting("study", Study), Path(job.settings["root"])
    page = render_report(study, root, job.all_warnings(), job.checksums)
    with atomic_path(job.output()) as partial:
        # A path may hold bytes that are no text.
        partial.write_text(page, encoding="utf-8", errors="replace")
