"""The budget's table depends on each scenario's budget alone."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage

if TYPE_CHECKING:
    from farbeam.study.model import Study


class BudgetTableStage(Stage):
    @classmethod
    def of(cls, study: "Study") -> Self:
        return cls()
