"""Which of a scenario's samples a budget is taken over."""

from math import ceil

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.study.sampling import Timeline

# Each stretch of flight costs its own table of the ground, and each day its own maps. So a scenario of more
# than two orbits is cut down to short bursts on a few days.
_WHOLE_S, _BURST_S, _SAMPLES_PER_BURST, _MOST_DAYS = 12_500, 60, 6, 12
# Steps of this share of a turn cover it most evenly, however many there are.
_GOLDEN = (5**0.5 - 1) / 2
_ORBIT_S = 5900


def spread_indices(timeline: Timeline, most: int) -> Array:
    """At most so many. They are random, since even steps could keep time with a scan."""
    count, step_s, random = timeline.count, timeline.step_s, np.random.default_rng(0)
    if count <= most:
        return np.arange(count)
    if count * step_s <= _WHOLE_S or step_s * _SAMPLES_PER_BURST > _BURST_S:
        return np.unique(_days(timeline, (np.arange(most) + random.random(most)) / most, most).astype(int))
    bursts, length = ceil(most / _SAMPLES_PER_BURST), round(_BURST_S / step_s)
    orbit = _ORBIT_S / step_s
    orbits = _days(timeline, np.arange(bursts) / bursts, most) // orbit
    starts = ((orbits + np.arange(bursts) * _GOLDEN % 1) * orbit).astype(int) % (count - length)
    inside = (
        np.arange(_SAMPLES_PER_BURST) + random.random((bursts, _SAMPLES_PER_BURST))
    ) / _SAMPLES_PER_BURST
    return np.unique(starts[:, None] + (inside * length).astype(int))[:most]


def _days(timeline: Timeline, shares: Array, most: int) -> Array:
    """The indices at these shares of the way through the days that are taken."""
    day = max(86400 / timeline.step_s, most / _MOST_DAYS)
    if timeline.count <= _MOST_DAYS * day:
        return shares * timeline.count
    which, inside = np.divmod(shares * _MOST_DAYS, 1)
    return which * timeline.count / _MOST_DAYS + inside * day
