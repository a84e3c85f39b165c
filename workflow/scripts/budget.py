"""What each line of `as_built` does to each method in one scenario. One job serves all the draws."""

from farbeam.analysis.budget.table import error_budget
from farbeam.pipeline.job import Job, log
from farbeam.stages.budget import BudgetStage
from farbeam.storage import netcdf
from farbeam.storage.apc import dataset_apc
from farbeam.storage.patterns import read_stored_pattern


def run(job: Job[BudgetStage]) -> None:
    settings, belief = job.settings, job.settings.belief
    (scenario,) = belief.scenarios
    patterns = {beam: read_stored_pattern(path) for beam, path in job.paths("patterns").items()}
    apc = dataset_apc(netcdf.read(job.path("apc")), list(patterns), belief.pattern_cases, scenario)
    budget = error_budget(belief, settings.sources, settings.methods, apc, patterns, log.info)
    job.write(budget, "Error budget", may_have_gaps=True)
