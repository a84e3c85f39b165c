"""The rule graph, for the manual."""

from pathlib import Path

from farbeam.home import HOME, PAPER_STUDY
from farbeam.pipeline.adapter import read_plan
from farbeam.study.load import load_study, parse_study

_USES_MOST_STAGES = {
    "name": "graph",
    "instrument": {"preset": "aquarius"},
    "sampling": {"days": 1},
    "scenarios": {"one": {"start": "2004-11-14", "ionosphere": {"model": "iri"}}},
    "compare_faraday_methods": ["one"],
    "sweep": {"surface.sst_c": [20]},
    "as_built": {"instrument.attitude.roll_deg": {"normal": 0.1}},
}


def rule_graph() -> str:
    """A Mermaid chart of which stage feeds which, less the edges that a longer way implies."""
    shipped = [PAPER_STUDY, *HOME.glob("config/examples/*_flight.yaml")]
    sources: dict[str, set[str]] = {}
    for study in (parse_study(_USES_MOST_STAGES, Path.cwd(), "graph"), *map(load_study, shipped)):
        jobs = read_plan(study, HOME).jobs()
        stage_of = {job.target: job.stage for job in jobs}
        for job in jobs:
            sources.setdefault(job.stage, set()).update(stage_of[path] for path in job.sources)

    def ancestors(stage: str) -> set[str]:
        return sources[stage].union(*map(ancestors, sources[stage]))

    edges = [
        f"    {source} --> {stage}"
        for stage, feeding in sources.items()
        for source in sorted(feeding.difference(*map(ancestors, feeding)))
    ]
    return "\n".join(["```mermaid", "flowchart TD", *edges, "```"])
