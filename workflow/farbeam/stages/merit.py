"""What the table of the ports' figures of merit depends on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage, as_built
from farbeam.study.radiometer import Radiometer

if TYPE_CHECKING:
    from farbeam.study.model import Study


class MeritStage(Stage):
    radiometer: Radiometer
    origins: dict[str, str]

    @classmethod
    def of(cls, study: "Study") -> Self:
        built = as_built(study)
        return cls(
            radiometer=built.radiometer().model_copy(update={"pattern_cases": ["general"]}),
            origins={
                name: "file" if beam.pattern.model == "file" else f"modelled: {beam.pattern.model}"
                for name, beam in built.instrument.beams.items()
            },
        )
