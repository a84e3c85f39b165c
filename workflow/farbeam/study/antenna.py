"""A beam's pointing and errors: all that turns a pattern into an antenna."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from farbeam.study.platform import Attitude, Pointing

if TYPE_CHECKING:
    from farbeam.antenna.antenna import Antenna
    from farbeam.antenna.pattern import Pattern


class AntennaSettings(Pointing):
    clocking_deg: float = Field(0.0, ge=-45, le=45)
    """Turn of the whole antenna about its boresight, from v toward h. It adds to the retrieved angle."""
    cross_pol_db: float | None = Field(None, ge=-200, le=-3)
    """Adds cross-polarisation to both ports: a copy of the port's co-polar pattern at this level."""
    cross_pol_phase_deg: float = Field(0.0, ge=-360, le=360)
    """Phase of that copy. At 0 it mixes I into T3 the most."""

    def antenna(self, pattern: "Pattern", attitude: Attitude, cases: list[str]) -> "Antenna":
        from farbeam.antenna.antenna import Antenna

        level = 0.0 if self.cross_pol_db is None else 10 ** (self.cross_pol_db / 20)
        leak = level * np.exp(1j * np.radians(self.cross_pol_phase_deg))
        return Antenna(pattern, self.mount(attitude), tuple(cases), self.clocking_deg, leak)
