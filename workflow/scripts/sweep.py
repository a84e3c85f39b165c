"""tables/sweep.csv: one row for each point, scenario, case, beam and method."""

import pandas as pd

from farbeam.analysis.rows import bias_rows, correction_rows, gathered
from farbeam.pipeline.job import Job
from farbeam.stages.sweep import SweepStage
from farbeam.storage.tables import write_table


def run(job: Job[SweepStage]) -> None:
    scores, statistics = job.paths("corrections"), job.paths("statistics")
    points = []
    for point, values in job.settings.points.items():
        labels = {scenario: f"{point}/{scenario}" for scenario in job.settings.scenarios}
        table = gathered({name: scores[label] for name, label in labels.items()}, correction_rows).merge(
            gathered({name: statistics[label] for name, label in labels.items()}, bias_rows), how="left"
        )
        points.append(pd.concat([pd.DataFrame(values, index=table.index), table], axis=1))
    write_table(pd.concat(points), job.output())
