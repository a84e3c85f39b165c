"""Functions in single precision, by arithmetic alone, so that the loops that call them vectorise."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from farbeam.numerics.compiled import inlined

# Compiled code takes a number of either precision where an annotation says `float`.
F = cast("Callable[[Any], float]", np.float32)

# Least-squares fits. The first gives atan(x) / x in x², in degrees, to 4e-5° for |x| ≤ 1.
_ARCTANGENT = tuple(
    map(F, (57.2955287, -19.0886617, 11.3427715, -7.56064899, 4.5262726, -1.89671746, 0.381467328))
)
# sin(2πx) / x and cos(2πx) in x², to 1e-7 for |x| ≤ 1/2.
_SINE = tuple(map(F, (6.28318527, -41.341697, 81.6050236, -76.7015371, 42.0160717, -14.8683085, 3.19931985)))
_COSINE = tuple(
    map(F, (0.999999989, -19.7392045, 64.9391173, -85.4501369, 60.1676114, -25.967531, 6.52856728))
)


@inlined
def _series(x: float, c: tuple[float, ...]) -> float:
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * c[6])))))


@inlined
def angle_deg(y: float, x: float) -> float:
    """arctan2, in degrees."""
    ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), F(1e-30))
    angle = ratio * _series(ratio * ratio, _ARCTANGENT)
    angle = F(90) - angle if abs(y) > abs(x) else angle
    angle = F(180) - angle if x < 0 else angle
    return -angle if y < 0 else angle


@inlined
def cos_sin(turns: float) -> tuple[float, float]:
    """Of an angle given in whole turns."""
    x = turns - np.floor(turns + F(0.5))
    return _series(x * x, _COSINE), x * _series(x * x, _SINE)


@inlined
def clipped(x: float, low: float, high: float) -> float:
    """NaN gives `low`, so that the result is always safe as an index."""
    x = x if x > low else low
    return x if x < high else high
