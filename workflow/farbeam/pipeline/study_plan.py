"""Every job of a study."""

from dataclasses import dataclass

from farbeam.figures.catalogue import planned_figures
from farbeam.pipeline.chain import Chain
from farbeam.pipeline.jobs import Jobs
from farbeam.study.model import Study
from farbeam.study.sweep import sweep_points

FIGURE_FORMATS = ("png", "pdf")


@dataclass(frozen=True)
class Plan:
    """`tables` and `figures` map names to paths; a figure's name is its file's."""

    study: Study
    root: str
    jobs: Jobs
    tables: dict[str, str]
    figures: dict[str, str]
    report: str


def plan_study(study: Study, results: str = "results") -> Plan:
    jobs, root = Jobs(), f"{results}/{study.name}"
    chain = Chain(jobs, study, root)
    apc = chain.apc()
    scored = {"statistics": chain.statistics(), "corrections": chain.corrections(apc=[apc])}
    scored["faraday_methods"] = chain.faraday_methods()

    names = ["bias", "corrections"] + ["comparison"] * study.compare_with_paper
    names += ["faraday_methods"] * bool(scored["faraday_methods"])
    settings = {"scenarios": list(study.scenarios), "method_scenarios": study.method_scenarios()}
    tables = dict(
        jobs.add("tables", root, {name: f"tables/{name}.csv" for name in names}, settings, scored).outputs
    )
    tables |= {"patterns": chain.merit(), "apc": jobs.by_path[apc].outputs["table"]}
    if study.sweep:
        tables["sweep"], scored["sweep"] = _plan_sweep(jobs, study, root, apc)

    results_in = scored | {
        "temperatures": list(chain.temperatures.values()),
        "patterns": list(chain.patterns.values()),
        "maps": chain.maps(),
        "tables": list(tables.values()),
    }
    whole = {"study": study, "root": root}
    files = [f"{figure.name}.{suffix}" for figure in planned_figures(study) for suffix in FIGURE_FORMATS]
    figures = jobs.add(
        "figures", root, {file: f"figures/{file}" for file in files}, whole, results_in
    ).outputs
    report = jobs.add("report", root, "report.html", whole, results_in | {"figures": list(figures.values())})
    return Plan(study, root, jobs, tables, figures, report.target)


def _plan_sweep(jobs: Jobs, study: Study, root: str, nominal_apc: str) -> tuple[str, list[str]]:
    """The table, and the files that it gathers."""
    points = sweep_points(study)
    inputs: dict[str, list[str]] = {"statistics": [], "corrections": []}
    for index, (_, point) in enumerate(points):
        chain = Chain(jobs, point, f"{root}/sweep/{index:03d}")
        inputs["statistics"] += chain.statistics()
        inputs["corrections"] += chain.corrections(apc=[chain.apc()], apc_nominal=[nominal_apc])
    settings = {"scenarios": list(study.scenarios), "points": [values for values, _ in points]}
    table = jobs.add("sweep", root, "tables/sweep.csv", settings, inputs).target
    return table, inputs["statistics"] + inputs["corrections"]
