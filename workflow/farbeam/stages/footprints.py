"""What the antenna temperatures of one chunk depend on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage, as_built, per_study
from farbeam.stages.chunks import Chunk
from farbeam.study.faraday import FaradaySettings
from farbeam.study.radiometer import Radiometer
from farbeam.study.scene import SceneSettings

if TYPE_CHECKING:
    from farbeam.geometry.track import Track
    from farbeam.scene.scene import Scene
    from farbeam.study.model import Study


class FootprintsStage(Stage):
    radiometer: Radiometer
    scene: SceneSettings
    rotation: FaradaySettings
    integrator: str
    chunk: Chunk

    @classmethod
    def of(cls, study: "Study", scenario: str, chunk: str) -> Self:
        from farbeam.stages.wildcards import radiometer_of

        return cls(
            radiometer=radiometer_of(study),
            scene=_scene(study, scenario),
            rotation=as_built(study).rotation(scenario),
            integrator=study.integrator,
            chunk=Chunk.of(study, scenario, chunk),
        )

    def scene_along(self, track: "Track") -> "Scene":
        return self.scene.build(self.rotation.build(track.time), track.time.min(), track.time.max())


@per_study
def _scene(study: "Study", scenario: str) -> SceneSettings:
    return as_built(study).scene_of(scenario)
