"""What one beam's pattern depends on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage, as_built
from farbeam.study.patterns import PatternModel, ReflectorPattern

if TYPE_CHECKING:
    from farbeam.study.model import Study


class PatternStage(Stage):
    """`aim` is the beam's direction, if the pattern depends on it."""

    pattern: PatternModel
    frequency_ghz: float
    aim: dict[str, float]

    @classmethod
    def of(cls, study: "Study", beam: str) -> Self:
        instrument = as_built(study).instrument
        given = instrument.beams[beam]
        model = given.pattern
        aim = model.aimed(given.look_deg, given.azimuth_deg) if isinstance(model, ReflectorPattern) else {}
        return cls(pattern=model, frequency_ghz=instrument.frequency_ghz, aim=aim)
