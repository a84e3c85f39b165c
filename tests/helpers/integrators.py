"""The fast integrator beside the direct one."""

import numpy as np

from farbeam.integrate.observe import method_of, observe


def both(track, channel, scene, method="ground_cells", terms=False):
    """What `fast` and `direct` see. It fails if `fast` does not take the method that is meant."""
    assert method_of(track, [channel], scene) == method
    return [observe(track, [channel], scene, integrator=each, terms=terms)[0] for each in ("fast", "direct")]


def errors_k(*arguments, **options):
    """On (Stokes, and then the ionosphere's share of I; case, time)."""
    fast, direct = both(*arguments, **options)
    return np.concatenate([fast.stokes_k - direct.stokes_k, [fast.i_faraday_k - direct.i_faraday_k]])


def worst_k(*arguments, **options):
    return np.abs(errors_k(*arguments, **options)).max()
