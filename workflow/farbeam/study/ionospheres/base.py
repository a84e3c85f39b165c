"""What the workflow asks of an ionosphere model."""

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from farbeam.study.base import Settings

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Ionosphere


class IonosphereSettings(Settings):
    # Smooth enough over the disk for the Faraday angle to be interpolated from a few nodes.
    smooth: ClassVar[bool] = True
    # Knows how its content is spread in height, as `faraday: path` needs.
    has_profile: ClassVar[bool] = False

    scale: float = Field(1.0, ge=0, le=10)
    """Multiplies the electron content, as for an error in it or for another level of activity."""

    @abstractmethod
    def build(self, start: np.datetime64, end: np.datetime64) -> "Ionosphere":
        """The ionosphere for these times. Import what is slow to load in here."""

    def check(self, start: np.datetime64, end: np.datetime64) -> None:
        """Raise FarbeamError if these times cannot be served. Runs before any job, so keep it quick."""
