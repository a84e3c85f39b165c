"""tables/sweep.csv: one row for each point, scenario, case, beam and method."""

import pandas as pd

from farbeam.pipeline.job import Job
from farbeam.stages.tables import bias_rows, correction_rows, gathered
from farbeam.storage.tables import write_table


def run(job: Job) -> None:
    scenarios = job.settings["scenarios"]
    points = []
    for index, values in enumerate(job.settings["points"]):
        own = slice(index * len(scenarios), (index + 1) * len(scenarios))
        scores = gathered(job.paths("corrections")[own], scenarios, correction_rows)
        table = scores.merge(gathered(job.paths("statistics")[own], scenarios, bias_rows), how="left")
        points.append(pd.concat([pd.DataFrame(values, index=table.index), table], axis=1))
    write_table(pd.concat(points), job.output())
