"""What the study's tables depend on, besides each scenario's statistics."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage

if TYPE_CHECKING:
    from farbeam.study.model import Study


class TablesStage(Stage):
    compare_with_paper: bool
    coastal_scenarios: list[str]

    @classmethod
    def of(cls, study: "Study") -> Self:
        from farbeam.stages.wildcards import coastal_scenarios

        return cls(compare_with_paper=study.compare_with_paper, coastal_scenarios=coastal_scenarios(study))
