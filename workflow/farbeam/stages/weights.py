"""What one beam's resampled pattern depends on, besides the pattern."""

from typing import TYPE_CHECKING, Literal, Self

from farbeam.stages.base import NoSuchJob, Stage
from farbeam.study.antenna import FRONT_END_KEYS, AntennaSettings
from farbeam.study.radiometer import Radiometer

if TYPE_CHECKING:
    from farbeam.study.model import Study


class WeightsStage(Stage):
    radiometer: Radiometer
    method: Literal["shared_nodes", "ground_cells"]

    @classmethod
    def of(cls, study: "Study", method: str, beam: str) -> Self:
        from farbeam.stages.wildcards import radiometer_of

        whole = radiometer_of(study)
        if method != "ground_cells" and not (method == "shared_nodes" and whole.flight):
            raise NoSuchJob(f"this study has no weights of the kind '{method}'")
        antenna = AntennaSettings(**whole.beams[beam].model_dump(exclude=set(FRONT_END_KEYS)))
        flight = whole.flight if method == "shared_nodes" else None
        radiometer = whole.model_copy(update={"beams": {beam: antenna}, "flight": flight})
        return cls.model_validate({"radiometer": radiometer, "method": method})
