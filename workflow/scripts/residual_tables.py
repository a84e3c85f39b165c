"""tables/residuals.csv, with a line for each footprint, and its summary."""

import pandas as pd

from farbeam.analysis.residual_rows import HEADER, footprint_lines, summary_rows
from farbeam.pipeline.job import Job
from farbeam.stages.residual_tables import ResidualTablesStage
from farbeam.storage.atomic import atomic_path
from farbeam.storage.tables import write_table


def run(job: Job[ResidualTablesStage]) -> None:
    files = job.paths("residuals")
    with atomic_path(job.output("rows")) as partial, partial.open("w", encoding="utf-8", newline="") as table:
        table.write(HEADER)
        for scenario, path in files.items():
            table.writelines(footprint_lines(scenario, path))
    summary = [row for scenario, path in files.items() for row in summary_rows(scenario, path)]
    write_table(pd.DataFrame(summary), job.output("summary"))
