"""Stage 3: one beam's pattern, from a model or from files."""

from farbeam.models.patterns import PatternModel
from farbeam.stages.job import Job
from farbeam.storage.patterns import pattern_dataset


def run(job: Job) -> None:
    (model,) = job.setting("patterns", dict[str, PatternModel]).values()
    pattern = model.build(job.settings["frequency_ghz"], **job.settings["aim"])
    origin = "read from files" if model.model == "file" else f"modelled ({model.model}), not measured"
    job.write(pattern_dataset(pattern), f"Antenna pattern, {origin}")
