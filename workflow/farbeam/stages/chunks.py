"""How a scenario is cut into the pieces that jobs work on."""

from math import ceil
from typing import TYPE_CHECKING, Self

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.stages.base import NoSuchJob, per_study
from farbeam.study.base import Settings
from farbeam.study.sampling import Timeline

if TYPE_CHECKING:
    from farbeam.study.model import Study

_FEWEST_BY_DEFAULT, _MOST_BY_DEFAULT = 14_400, 500_000
# What one job may hold in memory, in bytes, and what a sample takes of it.
_CHUNK_BUDGET = 400e6
_BYTES_PER_FOOTPRINT = 500
_BYTES_PER_FOOTPRINT_WITH_TERMS = 2000
_BYTES_PER_NODE = 10


class Chunk(Settings):
    """The samples from `first` to the end of `timeline`, which is cut off there.

    It says nothing of the scenario's length, so a longer run keeps the chunks that it has.
    """

    timeline: Timeline
    first: int

    @classmethod
    def of(cls, study: "Study", scenario: str, chunk: str) -> Self:
        timeline, size = _cut(study, scenario)
        if (first := int(chunk) * size) >= timeline.count:
            raise NoSuchJob(f"scenario {scenario} has no chunk {chunk}")
        return cls(
            timeline=timeline.model_copy(update={"count": min(first + size, timeline.count)}), first=first
        )

    @property
    def indices(self) -> Array:
        return np.arange(self.first, self.timeline.count)

    @property
    def samples(self) -> int:
        return self.timeline.count - self.first

    @property
    def span(self) -> tuple[np.datetime64, np.datetime64]:
        first, last = self.timeline.times(np.array([self.first, self.timeline.count - 1]))
        return first, last


def chunk_count(study: "Study", scenario: str) -> int:
    timeline, size = _cut(study, scenario)
    return ceil(timeline.count / size)


@per_study
def _cut(study: "Study", scenario: str) -> tuple[Timeline, int]:
    from farbeam.integrate.disk import faraday_grid
    from farbeam.stages.wildcards import integration

    timeline = study.timeline(scenario)
    day = min(max(round(86400 / timeline.step_s), _FEWEST_BY_DEFAULT), _MOST_BY_DEFAULT)
    footprints = len(study.instrument.beams) * len(study.pattern_cases)
    each = _BYTES_PER_FOOTPRINT_WITH_TERMS if study.scene_of(scenario).terms else _BYTES_PER_FOOTPRINT
    on_nodes = integration(study, scenario) == "shared_nodes"
    nodes = faraday_grid(study.instrument.frequency_ghz).size if on_nodes else 0
    fitting = int(_CHUNK_BUDGET / (footprints * each + nodes * _BYTES_PER_NODE))
    return timeline, min(study.chunk_samples or day, fitting)
