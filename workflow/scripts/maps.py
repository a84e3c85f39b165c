"""Run one job of the maps stage."""

from farbeam.stages import maps
from farbeam.stages.job import main

main(maps.run)
