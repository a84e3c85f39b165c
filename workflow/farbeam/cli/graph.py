"""The rule graph, for the manual."""

from pathlib import Path

from farbeam.cli.home import HOME
from farbeam.pipeline.adapter import read_plan
from farbeam.study.load import parse_study

_USES_EVERY_STAGE = {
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
    jobs = read_plan(parse_study(_USES_EVERY_STAGE, Path.cwd(), "graph"), HOME).jobs()
    stage_of = {job.target: job.stage for job in jobs}
    sources: dict[str, set[str]] = {}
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
