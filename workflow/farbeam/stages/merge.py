"""What joining a scenario's chunks depends on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage
from farbeam.study.sampling import Timeline

if TYPE_CHECKING:
    from farbeam.study.model import Study


class MergeStage(Stage):
    timeline: Timeline

    @classmethod
    def of(cls, study: "Study", scenario: str) -> Self:
        return cls(timeline=study.timeline(scenario))
