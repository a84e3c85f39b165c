"""What the study's tables depend on, besides each scenario's statistics."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage

if TYPE_CHECKING:
    from farbeam.study.model import Study


class TablesStage(Stage):
    compare_with_paper: bool

    @classmethod
    def of(cls, study: "Study") -> Self:
        return cls(compare_with_paper=study.compare_with_paper)
