"""What the Snakefile and its rules ask of the plan. Logic lives here, where tests reach it."""

import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import unquote

from farbeam.errors import FarbeamError
from farbeam.figures.catalogue import caption_file, planned_figures
from farbeam.pipeline.lock import locked
from farbeam.pipeline.orphans import stop_local_jobs, wait_for_slurm_jobs
from farbeam.pipeline.planned_job import PlannedJob
from farbeam.pipeline.recovery import mend
from farbeam.pipeline.resources import memory_mb, runtime_min
from farbeam.pipeline.study_plan import Plan, plan_study
from farbeam.study.check import check_study
from farbeam.study.load import load_study

# `farbeam run` names the study with this key, so that Snakemake's own YAML reader never sees the file.
STUDY_KEY = "study_url"

# Each stage's first output, under a study's or a sweep point's root.
_OUTPUTS = {
    "orbit": "orbit/{scenario}/{chunk}.nc",
    "faraday": "faraday/{scenario}/{chunk}.nc",
    "pattern": "patterns/{beam}.nc",
    "weights": "weights/{method}/{beam}.nc",
    "footprints": "footprints/{scenario}/{chunk}.nc",
    "merge": "antenna_temperature/{scenario}.nc",
    "statistics": "statistics/{scenario}.nc",
    "maps": "maps/{scenario}.nc",
    "apc": "apc/apc.nc",
    "corrections": "corrections/{scenario}.nc",
    "faraday_methods": "faraday_methods/{scenario}.nc",
}
# A cluster job waits in a queue, so connected jobs of these rules go as one. A local run ignores groups.
_GROUPS = {
    "antenna": ("pattern", "weights"),
    "chunk": ("orbit", "faraday", "footprints"),
    "scenario": ("merge", "statistics", "maps", "corrections"),
    "summary": ("tables", "sweep", "figures", "report_page"),
}
# A sweep's points share patterns and orbits, which would tie all of these jobs into one.
_APART_IN_A_SWEEP = ("weights", "footprints")


def open_study(
    home: Path, configfiles: Sequence[Any], overrides: Mapping[str, Any], check: bool, own_python: bool
) -> "Rules":
    """Load the study that Snakemake was given, or else the paper's. Bad input ends the run with one line."""
    overrides = dict(overrides)
    try:
        if not own_python and not _is_checkout(home):
            raise FarbeamError("jobs can run in a conda environment of their own only from a checkout")
        if len(configfiles) > 1:
            raise FarbeamError("one study file describes a run, but --configfile names several")
        path = Path(configfiles[0]) if configfiles else home / "config" / "config.yaml"
        if url := overrides.pop(STUDY_KEY, None):
            path = Path(unquote(url.removeprefix("file://")))
        study = load_study(path, overrides)
        for warning in check_study(study, str(path)) if check else ():
            print(f"farbeam: warning: {warning}", file=sys.stderr)
        return Rules(plan_study(study), home, own_python)
    except FarbeamError as error:
        _refuse(error)


def guard(workflow: Any, plan: Plan) -> None:
    """Make Snakemake hold the study while it runs jobs. Its own hooks come too late, after its lock."""
    execute = workflow.execute

    def execute_alone(*, executor_plugin: Any, **settings: Any) -> Any:
        kind = executor_plugin.common_settings
        runs_jobs = workflow.is_main_process and not (kind.dryrun_exec or kind.touch_exec)
        with ExitStack() as stack:
            if runs_jobs:
                try:
                    stack.enter_context(locked(Path(plan.root)))
                    if executor_plugin.name == "slurm":
                        wait_for_slurm_jobs(plan.root, settings["executor_settings"])
                    stop_local_jobs(plan.root)
                    mend(plan)
                except FarbeamError as error:
                    stack.close()
                    _refuse(error)
            return execute(executor_plugin=executor_plugin, **settings)

    workflow.execute = execute_alone


def _refuse(error: FarbeamError) -> NoReturn:
    print(f"farbeam: error: {error}", file=sys.stderr, flush=True)
    # Snakemake would wrap any exception, SystemExit too, in a traceback. Nothing is locked yet.
    os._exit(2)


def _is_checkout(home: Path) -> bool:
    return (home / "workflow" / "farbeam").is_dir()


class Rules:
    """Inputs, parameters and resources of each rule, as functions of its wildcards."""

    def __init__(self, plan: Plan, home: Path, own_python: bool) -> None:
        self.plan, self._home, self._own_python = plan, home, own_python
        self.environment = str(home / "envs" / "environment.yaml")
        self.root_pattern = re.escape(plan.root) + r"(/sweep/\d+)?"
        self._only_job = {job.stage: job for job in plan.jobs.by_path.values() if job.stage not in _OUTPUTS}

    def results(self) -> list[str]:
        """The report and all that it draws on, so that a result that has gone missing is made again."""
        return [self.plan.report, *self.plan.jobs.by_path[self.plan.report].input_paths]

    def group(self, rule: str) -> str | None:
        if self.plan.study.sweep and rule in _APART_IN_A_SWEEP:
            return None
        return next((name for name, rules in _GROUPS.items() if rule in rules), None)

    def output(self, stage: str) -> str:
        return "{root}/" + _OUTPUTS[stage]

    def log(self, stage: str) -> str:
        if stage not in _OUTPUTS:
            return f"{self.plan.root}/logs/{stage}.log"
        return "{root}/logs/" + _OUTPUTS[stage].removesuffix(".nc") + ".log"

    def outputs(self, stage: str) -> dict[str, str]:
        """Those of a stage that has one job."""
        return self._only_job[stage].outputs

    def figures(self) -> list[tuple[str, dict[str, Any] | None]]:
        """Each figure's files, with the caption and labels of those that Snakemake's report shows."""
        shown = {
            f"{figure.name}.png": {"caption": str(caption_file(figure)), "labels": {"figure": figure.title}}
            for figure in planned_figures(self.plan.study)
        }
        return [(path, shown.get(file)) for file, path in self.plan.figures.items()]

    def inputs(self, stage: str) -> Callable[[Any], dict[str, list[str]]]:
        return lambda wildcards: self._job(stage, wildcards).inputs

    def job(self, stage: str) -> Callable[[Any], str]:
        """All that decides a job's result. As a parameter, it makes Snakemake rerun the job on any change."""
        return lambda wildcards: self._job(stage, wildcards).as_json()

    def memory_mb(self, stage: str) -> Callable[[Any], int]:
        return lambda wildcards: memory_mb(self._job(stage, wildcards))

    def runtime_min(self, stage: str) -> Callable[[Any], int]:
        return lambda wildcards: runtime_min(self._job(stage, wildcards), self.plan.jobs)

    def command(self, stage: str) -> str:
        """The shell command. The job goes in on standard input, which has no limit on length."""
        words = [
            sys.executable if self._own_python else "python",
            str(self._home / "workflow" / "scripts" / f"{stage}.py"),
        ]
        if _is_checkout(self._home):
            # A checkout runs its own code, whichever farbeam is installed.
            words = ["env", f"PYTHONPATH={self._home / 'workflow'}", *words]
        # -P keeps the scripts' folder off the import path, where statistics.py would hide the standard one.
        words.insert(-1, "-P")
        fixed = shlex.join(words).replace("{", "{{").replace("}", "}}")
        return f"printf %s {{params.job:q}} | {fixed} {{log:q}}"

    def _job(self, stage: str, wildcards: Any) -> PlannedJob:
        if stage not in _OUTPUTS:
            return self._only_job[stage]
        return self.plan.jobs.by_path[self.output(stage).format(**dict(wildcards.items()))]
