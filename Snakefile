# farbeam: orbit, Faraday angle, pattern resampling, footprint integration, bias statistics, figures.

import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

HOME = Path(workflow.basedir)
# A checkout runs its own code, whichever farbeam is installed.
sys.path.insert(0, str(HOME / "workflow"))

from farbeam.pipeline.snakefile import guard, open_study

STUDY = open_study(
    HOME,
    configfiles=workflow.config_settings.configfiles,
    overrides=workflow.config_settings.config,
    check=workflow.is_main_process,
    own_python=DeploymentMethod.CONDA not in workflow.deployment_settings.deployment_method,
)
# Snakemake's own reading of the study is not used: it takes 18:00 for a number.
config.clear()
config.update(STUDY.plan.study.model_dump(mode="json"))
guard(workflow, STUDY.plan)


report: "rules/report.rst"


wildcard_constraints:
    root=STUDY.root_pattern,
    scenario="[^/]+",
    beam="[^/]+",
    method="[a-z_]+",
    chunk=r"\d+",


include: "rules/orbit.smk"
include: "rules/faraday.smk"
include: "rules/patterns.smk"
include: "rules/footprints.smk"
include: "rules/statistics.smk"
include: "rules/corrections.smk"
include: "rules/tables.smk"
include: "rules/figures.smk"


for each in workflow.rules:
    each.group = each.group or STUDY.group(each.name)


rule all:
    default_target: True
    input:
        STUDY.results(),
