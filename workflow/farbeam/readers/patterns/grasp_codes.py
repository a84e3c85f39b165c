"""The codes that GRASP's cuts and grids share."""

from farbeam.readers.patterns.field import Basis
from farbeam.readers.patterns.lines import Lines

_BASES: dict[int, Basis] = {1: "theta_phi", 2: "circular_ludwig3", 3: "ludwig3"}


def grasp_basis(lines: Lines, icomp: int, ncomp: int) -> Basis:
    """The basis of a far field with two complex components, and perhaps a radial one."""
    if ncomp not in (2, 3):
        raise lines.error(f"NCOMP is {ncomp}, but a field has two or three components")
    if icomp not in _BASES:
        cause = "holds no phase" if 4 <= icomp <= 9 else "is not a polarisation basis that farbeam reads"
        raise lines.error(
            f"ICOMP {icomp} {cause}; export theta_phi, circular or linear components (1, 2 or 3)"
        )
    return _BASES[icomp]
