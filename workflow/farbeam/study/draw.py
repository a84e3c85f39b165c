"""A random difference between the instrument as built and as believed."""

import zlib
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from farbeam.numerics.arrays import Array
from farbeam.study.base import Settings


class Draw(Settings):
    """A random value in `as_built`. Give one of its keys. On a map or a climatology, either is an offset."""

    normal: float | None = Field(None, ge=0)
    """A draw with this standard deviation is added to the study's value."""
    uniform: tuple[float, float] | None = None
    """A draw from between these two values replaces the study's."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.normal is None) == (self.uniform is None):
            raise ValueError("give either normal or uniform")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise ValueError("uniform: the lower end comes first")
        return self

    def values(self, count: int, seed: int, path: str) -> Array:
        """One from each of `count` equally likely bands, shuffled: a Latin hypercube over all paths.

        The path is part of the seed, so that adding a source leaves the others' draws as they are.
        """
        from statistics import NormalDist

        random = np.random.default_rng([seed, zlib.crc32(path.encode())])
        shares = (random.permutation(count) + random.uniform(1e-9, 1, count)) / count
        if self.uniform:
            return self.uniform[0] + shares * (self.uniform[1] - self.uniform[0])
        return (self.normal or 0.0) * np.array([NormalDist().inv_cdf(share) for share in shares])
