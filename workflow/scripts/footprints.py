"""Run one job of the footprints stage."""

from farbeam.stages import footprints
from farbeam.stages.job import main

main(footprints.run)
