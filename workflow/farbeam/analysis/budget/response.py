"""Polynomials through a few full runs, which stand in for the runs of all the other draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from farbeam.numerics.arrays import Array

# A curve is refined until it meets a further run to this share of the change, or to this much in any unit.
_TOLERANCE, _FLOOR = 0.01, 0.0005
_NODE_COUNTS = (3, 5, 9, 17)
# Where the polarised brightness is under this, changes merely add.
_UNPOLARISED_K = 2.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A run's values against one number, as a Chebyshev series. `probe` is the draw that it was tried on."""

    middle: float
    half_span: float
    series: Array
    probe: int

    @classmethod
    def through(cls, run: Callable[[float], Array], draws: Array, scored: Array) -> "Curve":
        """`run` gives a change on (value, beam, time), and `scored` says which of the last two count."""
        low, high = float(draws.min()), float(draws.max())
        middle, half_span = (low + high) / 2, (high - low) / 2
        # About where a parabola through the ends and the middle errs most.
        probe = int(np.abs(draws - middle - 0.6 * half_span).argmin())
        if not half_span:
            return cls(middle, 1.0, run(middle)[None], probe)
        actual, found = run(float(draws[probe])), dict[float, Array]()
        for count in _NODE_COUNTS:
            nodes = middle + half_span * np.sin(np.linspace(-np.pi / 2, np.pi / 2, count)).round(12)
            nodes = nodes.clip(low, high)
            # With nothing added, the run is at hand.
            if abs(middle) < half_span / (count - 1):
                nodes[count // 2] = 0.0
            found |= {node: run(float(node)) for node in nodes if node not in found}
            on_nodes = np.stack([found[node] for node in nodes])
            terms = chebyshev.chebvander((nodes - middle) / half_span, count - 1)
            series = np.tensordot(np.linalg.inv(terms), on_nodes, axes=1)
            curve = cls(middle, half_span, series, probe)
            misfit = _size(curve.at(draws[[probe]])[0] - actual, scored)
            if (misfit <= _TOLERANCE * _size(on_nodes, scored).max(axis=0) / 2 + _FLOOR).all():
                break
        return curve

    def at(self, values: Array) -> Array:
        terms = chebyshev.chebvander((values - self.middle) / self.half_span, len(self.series) - 1)
        return np.tensordot(terms, self.series, axes=1)


def cross_term(central: Array, first: Array, second: Array) -> Array:
    """What two changes add beyond their sum, since turns and gains of Q + jT3 multiply.

    They are on (draw, value, beam, time), and the values start with Tv, Th and T3.
    """
    whole, one, other = (
        each[..., 0, :, :] - each[..., 1, :, :] + 1j * each[..., 2, :, :] for each in (central, first, second)
    )
    product = one * other * whole.conj() / (np.abs(whole) ** 2 + _UNPOLARISED_K**2)
    term = np.zeros_like(first)
    term[:, 0], term[:, 1], term[:, 2] = product.real / 2, -product.real / 2, product.imag
    return term


def _size(values: Array, scored: Array) -> Array:
    """The rms over the scored samples of each beam."""
    squares = np.where(scored, np.nan_to_num(values) ** 2, 0).sum(axis=-1)
    return np.sqrt(squares / np.maximum(scored.sum(axis=-1), 1))
