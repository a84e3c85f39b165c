"""What the rows of a table of observations say about their own scene and ionosphere."""

from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from farbeam.errors import FarbeamError
from farbeam.numerics.fields import Field
from farbeam.numerics.per_sample import PerSample
from farbeam.study.base import Settings
from farbeam.study.ionospheres.base import IonosphereSettings
from farbeam.study.observations import Observations

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Ionosphere

# Without a value of their own, these follow from other fields, so nothing could fill a gap in them.
_DERIVED = ("wind_from_deg", "vegetation_depth", "air_temperature_c", "vapour_kg_m2", "ice_temperature_c")


class ObservedContent(IonosphereSettings):
    """Each row's `vtec_tecu`, over the whole disk."""

    model: Literal["observations"] = "observations"
    observations: Observations

    def build(self, start: np.datetime64, end: np.datetime64) -> "Ionosphere":
        columns = self.observations.read().columns
        return PerSample(columns["time"], columns["vtec_tecu"] * self.observations.fraction_below)


class ObservedFields(Settings):
    """The columns `names` stand in for the keys of the surface and the atmosphere that have those names."""

    observations: Observations
    names: list[str]

    @classmethod
    def of(cls, observations: Observations) -> Self | None:
        from farbeam.readers.tables.observations import FIELD_UNITS

        columns = observations.read().columns
        names = [name for name in FIELD_UNITS if name in columns and name != "vtec_tecu"]
        return cls(observations=observations, names=names) if names else None

    def without(self, *names: str) -> Self:
        return self.model_copy(update={"names": [name for name in self.names if name not in names]})

    def build(self, keys: dict[str, Any], start: np.datetime64, end: np.datetime64) -> dict[str, Field]:
        """`keys` are the scenario's own, which serve where a row has no value."""
        from farbeam.study.fields import build_field

        columns, found = self.observations.read().columns, dict[str, Field]()
        for name in self.names:
            gaps, in_gaps = np.isnan(columns[name]), None
            if gaps.all():
                continue
            if gaps.any():
                if name in _DERIVED and keys[name] in (None, "climatology"):
                    raise FarbeamError(
                        f"{self.observations.path}: {gaps.sum():,} rows lack {name}; for "
                        "`field_gaps: scenario`, give that key a number or a file"
                    )
                in_gaps = build_field(keys[name], name, start, end)
            found[name] = PerSample(columns["time"], columns[name], in_gaps)
        return found
