"""tables/budget.csv: one row for each scenario, beam, method and source."""

import pandas as pd
import xarray as xr

from farbeam.analysis.rows import gathered
from farbeam.pipeline.job import Job
from farbeam.stages.budget_table import BudgetTableStage
from farbeam.storage.tables import write_table


def run(job: Job[BudgetTableStage]) -> None:
    write_table(gathered(job.paths("budgets"), _rows), job.output())


def _rows(budget: xr.Dataset) -> pd.DataFrame:
    return budget.rename(correction="method").to_dataframe(["pattern_case", "beam", "method", "source"])
