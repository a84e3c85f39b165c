"""What the Faraday angles of one chunk depend on."""

from typing import TYPE_CHECKING, Self

from farbeam.stages.base import Stage, as_built
from farbeam.stages.chunks import Chunk
from farbeam.study.faraday import FaradaySettings
from farbeam.study.platform import Pointing

if TYPE_CHECKING:
    from farbeam.study.model import Study


class FaradayStage(Stage):
    """With `nodes`, the angle is also wanted on the nodes that cover the whole disk."""

    rotation: FaradaySettings
    beams: dict[str, Pointing]
    nodes: bool
    chunk: Chunk

    @classmethod
    def of(cls, study: "Study", scenario: str, chunk: str) -> Self:
        from farbeam.stages.orbit import pointings
        from farbeam.stages.wildcards import integration

        rotation = as_built(study).rotation(scenario)
        return cls(
            rotation=rotation,
            beams=pointings(study),
            nodes=integration(study, scenario) == "shared_nodes" and rotation.ionosphere.model != "none",
            chunk=Chunk.of(study, scenario, chunk),
        )
