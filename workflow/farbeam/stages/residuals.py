"""What one scenario's residuals depend on, besides its antenna temperatures."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import NoSuchJob, Stage, as_built
from farbeam.study.observations import Observations
from farbeam.study.platform import Flight

if TYPE_CHECKING:
    from farbeam.study.model import Study


class ResidualsStage(Stage):
    observations: Observations
    flight: Flight
    pattern_case: str
    max_land_share: float

    @classmethod
    def of(cls, study: "Study", scenario: str) -> Self:
        from farbeam.figures.cases import fullest_case

        if (observations := study.scenarios[scenario].observations) is None:
            raise NoSuchJob(f"scenario {scenario} has no observations")
        return cls(
            observations=observations,
            flight=as_built(study).flight(),
            pattern_case=fullest_case(study.pattern_cases),
            max_land_share=study.corrections.max_land_share,
        )


def observed_scenarios(study: "Study") -> list[str]:
    return study.observed_scenarios()
