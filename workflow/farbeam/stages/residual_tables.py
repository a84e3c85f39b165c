"""The tables of residuals depend on each scenario's residuals alone."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage

if TYPE_CHECKING:
    from farbeam.study.model import Study


class ResidualTablesStage(Stage):
    @classmethod
    def of(cls, study: "Study") -> Self:
        return cls()
