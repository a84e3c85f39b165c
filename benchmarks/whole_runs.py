"""Whole studies through Snakemake on two cores, from an empty folder to the report."""

import re
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml
from rows import Row

from helpers.workflow_runs import CHECKOUT, snakemake, write_study

_FINISHED = re.compile(r"finished: ([\d.]+) s of processor time, (\d+) MB")


@dataclass(frozen=True)
class Run:
    wall_s: float
    processor_s: float
    disk_mb: float
    peak_mb: dict[str, float]


def measure(quick: bool) -> Iterator[Row]:
    paper, cycle = _run("config.yaml"), _run("examples/aquarius_cycle.yaml")
    yield Row("The paper", paper.wall_s, "s", 90)
    yield Row("The 7-day cycle", cycle.wall_s, "s", 180)
    yield Row("Largest job of either", max(*paper.peak_mb.values(), *cycle.peak_mb.values()), "MB", 1500)
    if quick:
        return
    long = _run("examples/aquarius_cycle.yaml", days=70)
    yield Row("70 days over 7 days, time", long.wall_s / cycle.wall_s, "times", 10)
    growth = {stage: long.peak_mb[stage] / peak_mb for stage, peak_mb in cycle.peak_mb.items()}
    stage = max(growth, key=growth.__getitem__)
    yield Row(
        f"70 days over 7 days, memory of the stage that grows most ({stage})", growth[stage], "times", 1.25
    )
    yield Row("Processor time for each further day", (long.processor_s - cycle.processor_s) / 63, "s")
    yield Row("Disk for each further day", (long.disk_mb - cycle.disk_mb) / 63, "MB")


def _run(config: str, days: int | None = None) -> Run:
    print(f"running {config}", *([f"for {days} days"] if days else []), file=sys.stderr)
    study = yaml.safe_load((CHECKOUT / "config" / config).read_text(encoding="utf-8"))
    if days:
        study["sampling"]["days"] = days
    with tempfile.TemporaryDirectory() as folder:
        path = write_study(Path(folder) / "study.yaml", study)
        start_s = time.perf_counter()
        snakemake(folder, "--configfile", path)
        wall_s = time.perf_counter() - start_s
        root = Path(folder) / "results" / study["name"]
        processor_s, peak_mb = 0.0, dict[str, float]()
        for log in (root / "logs").rglob("*.log"):
            stage = log.relative_to(root / "logs").parts[0].removesuffix(".log")
            for seconds, megabytes in _FINISHED.findall(log.read_text(encoding="utf-8")):
                processor_s += float(seconds)
                peak_mb[stage] = max(peak_mb.get(stage, 0), float(megabytes))
        return Run(wall_s, processor_s, sum(file.stat().st_size for file in root.rglob("*")) / 1e6, peak_mb)
