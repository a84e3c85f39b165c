"""Run one job of the orbit stage."""

from farbeam.stages import orbit
from farbeam.stages.job import main

main(orbit.run)
