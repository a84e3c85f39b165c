"""How a scenario's Faraday angle is computed."""

from typing import TYPE_CHECKING, Literal

from farbeam.models.base import Settings
from farbeam.models.ionospheres import IonosphereModel
from farbeam.physics.arrays import Array

FaradayMethod = Literal["midpoint", "shell", "path"]

if TYPE_CHECKING:
    from farbeam.physics.faraday import Faraday


class Rotation(Settings):
    frequency_ghz: float
    ionosphere: IonosphereModel
    method: FaradayMethod
    shell_height_km: float

    def build(self, time: Array) -> "Faraday":
        from farbeam.physics.faraday import Faraday

        ionosphere = self.ionosphere.build(time.min(), time.max())
        return Faraday(self.frequency_ghz, ionosphere, self.method, self.shell_height_km)
