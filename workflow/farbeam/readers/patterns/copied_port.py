"""Files that hold one port twice, as converters write them when they were given only one."""

import numpy as np

from farbeam.numerics.arrays import Array

# Rounding to a few printed digits leaves a copy this far from its original.
_SAME = 2e-3
_LEAST_CROSS = 1e-4


def is_copy(ports: Array) -> bool:
    """Whether V and H, on (port, Ludwig-3 component, ...), are one port under two names.

    A true pair may share its co-polar pattern, and a leak that is only a multiple of it. But a port that is
    turned by 90° changes the sign or the place of its cross-polar lobes, so it never shares those.
    """
    v, h = np.nan_to_num(ports).reshape(2, 2, -1)
    if _scaled_misfit(v, h).max() <= _SAME * np.abs(h).max():
        return True
    lobes = _scaled_misfit(h[1], h[0]).max()
    return bool(
        lobes > max(_LEAST_CROSS * np.abs(h).max(), 5 * _SAME * np.abs(h[0]).max())
        and (_scaled_misfit(v[::-1], h).max(axis=1) <= _SAME * np.abs(h).max(axis=1)).all()
    )


def _scaled_misfit(copy: Array, original: Array) -> Array:
    """What is left of the original when the best multiple of the copy is taken off."""
    copy = copy / max(np.abs(copy).max(), 1e-300)
    return np.abs(original - copy * np.vdot(copy, original) / max(np.vdot(copy, copy).real, 1e-300))
