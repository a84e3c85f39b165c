"""What the antenna pattern correction depends on. It knows only what the processor believes."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage
from farbeam.study.platform import OrbitEnvelope
from farbeam.study.radiometer import Radiometer
from farbeam.study.scene import SceneSettings

if TYPE_CHECKING:
    from farbeam.study.model import Study


class ApcStage(Stage):
    radiometer: Radiometer
    survey: OrbitEnvelope
    normalise: str
    permittivity: str
    apc_sst_range_c: tuple[float, float]
    apc_seed: int

    @classmethod
    def of(cls, study: "Study") -> Self:
        scene = SceneSettings.resolved(study)
        return cls(
            radiometer=study.radiometer(),
            survey=study.survey(),
            normalise=scene.normalise,
            permittivity=scene.surface.permittivity,
            apc_sst_range_c=study.corrections.apc_sst_range_c,
            apc_seed=study.corrections.apc_seed,
        )
