"""What the scores of one scenario's corrections depend on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage
from farbeam.study.corrections import Corrections

if TYPE_CHECKING:
    from farbeam.study.model import Study


class CorrectionsStage(Stage):
    scenario: str
    corrections: Corrections
    permittivity: str
    frequency_ghz: float

    @classmethod
    def of(cls, study: "Study", scenario: str) -> Self:
        return cls(
            scenario=scenario,
            corrections=study.corrections,
            permittivity=study.surface_of(scenario).permittivity,
            frequency_ghz=study.instrument.frequency_ghz,
        )
