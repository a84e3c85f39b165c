"""A limit on a study's size, tested before anything is planned."""

from farbeam.errors import FarbeamError
from farbeam.stages.chunks import chunk_count
from farbeam.study.model import Study
from farbeam.study.sweep import sweep_size

MAX_JOBS = 250_000
_JOBS_PER_CHUNK = _JOBS_PER_SCENARIO = 3


def require_plannable(study: Study, source: str) -> None:
    """A sweep's points count in full, since planning must look at each job to find that it is shared."""
    copies = 1 + sweep_size(study)
    chunks = sum(chunk_count(study, name) for name in study.scenarios)
    if (jobs := copies * (_JOBS_PER_CHUNK * chunks + _JOBS_PER_SCENARIO * len(study.scenarios))) > MAX_JOBS:
        points = f" at each of {copies - 1:,} sweep points" if copies > 1 else ""
        raise FarbeamError(
            f"{source}: {chunks:,} chunks{points} make about {jobs:,} jobs, and the limit is {MAX_JOBS:,}; "
            "raise chunk_samples, or split the study"
        )
