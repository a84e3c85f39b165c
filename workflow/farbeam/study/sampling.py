"""When samples are taken."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from farbeam.numerics.arrays import Array
from farbeam.study.base import Settings
from farbeam.study.values import Count, UtcTime

MAX_SAMPLES = 4_000_000_000


class Sampling(Settings):
    """Even steps in time."""

    step_s: float = Field(6.0, ge=0.001, le=86400)
    """Time between samples."""
    samples: Count | None = Field(None, ge=1, le=MAX_SAMPLES)
    """How many. With neither this nor `days`, 980."""
    days: float | None = Field(None, gt=0, le=40000)
    """How long, in place of `samples`."""

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if self.samples is not None and self.days is not None:
            raise ValueError("give samples or days, not both")
        return self

    @property
    def count(self) -> int:
        if self.days is None:
            return self.samples or 980
        return max(1, round(self.days * 86400 / self.step_s))

    def overridden(self, other: Self | None) -> Self:
        """With the keys that `other` sets."""
        changes = {key: getattr(other, key) for key in other.model_fields_set} if other else {}
        if changes.keys() & {"samples", "days"}:
            changes = {"samples": None, "days": None} | changes
        return self.model_copy(update=changes)


class Timeline(Settings):
    """A scenario's samples."""

    start: UtcTime
    step_s: float
    count: int

    def times(self, indices: Array) -> Array:
        return np.datetime64(self.start, "us") + np.round(indices * (self.step_s * 1e6)).astype(
            "timedelta64[us]"
        )

    @property
    def span(self) -> tuple[np.datetime64, np.datetime64]:
        first, last = self.times(np.array([0, self.count - 1]))
        return first, last

    @property
    def days(self) -> float:
        return self.count * self.step_s / 86400
