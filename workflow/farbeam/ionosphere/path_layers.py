"""A few thin layers whose Faraday angles add up to the integral along the whole path.

The electron density changes sharply with height. All else along a ray changes slowly: the place, the slant
and the field. So that slow part is interpolated between the layers by a polynomial, and each layer gets the
density integrated with its own Lagrange polynomial as the weight.
"""

from typing import NamedTuple

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.interpolation import PanelAxis

# Electrons lower down count too, but are too few to deserve a layer.
_BOTTOM_KM = 120.0
_CEILING_STEP_KM = 100.0


class Layer(NamedTuple):
    """`others_km` are the heights of the other layers."""

    height_km: float
    others_km: tuple[float, ...]

    def share(self, heights_km: Array) -> Array:
        """How much the electrons at these heights count toward this layer. The layers' shares add up to 1."""
        others_km = np.array(self.others_km)
        return np.asarray(np.prod((heights_km[:, None] - others_km) / (self.height_km - others_km), axis=1))


def ceiling_km(altitude_km: Array) -> Array:
    """The layers are fixed below this round height, so that their maps serve many samples."""
    return np.ceil(np.maximum(altitude_km, 2 * _BOTTOM_KM) / _CEILING_STEP_KM) * _CEILING_STEP_KM


def path_layers(top_km: float) -> list[Layer]:
    """Enough of them to keep the angle within 0.001° up to 50° of incidence, at high solar activity."""
    heights_km = PanelAxis(np.array([_BOTTOM_KM, top_km]), int(4 + top_km / 250)).nodes.tolist()
    return [Layer(own, tuple(other for other in heights_km if other != own)) for own in heights_km]
