from datetime import datetime

import numpy as np
import pytest

from farbeam.geometry.earth import lat_lon_deg
from farbeam.study.orbits import SunSynchronous
from farbeam.study.platform import Flight
from farbeam.study.sampling import Timeline


@pytest.mark.parametrize(("heading", "sense", "local_h"), [("north", 1, 18), ("south", -1, 6)])
def test_the_orbit_starts_on_the_equator_at_the_local_time_of_that_node(heading, sense, local_h):
    orbit = SunSynchronous(model="sun_synchronous", altitude_km=657, start_heading=heading)
    timeline = Timeline(start=datetime(2004, 11, 14, 3), step_s=60, count=2)
    lat_deg, lon_deg = lat_lon_deg(-Flight(orbit=orbit, spin_rpm=0).track(timeline, np.arange(2)).down)
    assert lat_deg[0] == pytest.approx(0, abs=1e-4)
    assert np.sign(lat_deg[1]) == sense
    assert (3 + lon_deg[0] / 15) % 24 == pytest.approx(local_h, abs=1e-4)
