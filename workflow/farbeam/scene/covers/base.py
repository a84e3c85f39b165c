"""What a cover must give, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.fields import Field
from farbeam.scene.place import Place


@dataclass(frozen=True, eq=False)
class View:
    """Incidence angles. They have at least as many axes as the places, whose axes come last."""

    cos_incidence: Array
    reflects: bool = True
    """Whether anything shines on the ground, so that reflectivities are wanted."""

    @cached_property
    def incidence_deg(self) -> Array:
        return np.degrees(np.arccos(np.minimum(self.cos_incidence, 1.0)))


@dataclass(frozen=True, eq=False)
class Radiance:
    """What leaves a cover. After the axes named here, each array broadcasts with the view and the places."""

    emitted_k: dict[str, Array]
    """By term, on 2 or 4 Stokes parameters."""
    reflectivity: Array | None = None
    """V and H, for light that comes from the whole sky alike: one less the emissivity."""
    specular: Array | None = None
    """V and H, for the image of the sky in a mirror."""
    harmonics: Array | None = None
    """Emissivity on (cos a, sin a, cos 2a, sin 2a; 4 Stokes), where a is the look azimuth."""


Radiator = Callable[[View], Radiance]


class Cover(Protocol):
    """Something that lies over the sea."""

    @property
    def name(self) -> str:
        """Its term."""

    @property
    def fraction(self) -> Field:
        """Its share of the ground that the covers before it leave."""

    @property
    def fields(self) -> dict[str, Field]:
        """What else it reads, by the name of the output variable."""

    def prepare(self, place: Place) -> Radiator:
        """Do all the work that does not depend on the view, and return the rest."""
