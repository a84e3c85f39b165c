"""Stage 3: one beam's pattern, from a model or from files."""

from farbeam.pipeline.job import Job
from farbeam.storage.patterns import pattern_dataset
from farbeam.study.patterns import PatternModel


def run(job: Job) -> None:
    (model,) = job.setting("patterns", dict[str, PatternModel]).values()
    pattern = model.build(job.settings["frequency_ghz"], **job.settings["aim"])
    origin = "read from files" if model.model == "file" else f"modelled ({model.model}), not measured"
    job.write(pattern_dataset(pattern), f"Antenna pattern, {origin}")
