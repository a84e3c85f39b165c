"""Run one job of the merit stage."""

from farbeam.stages import merit
from farbeam.stages.job import main

main(merit.run)
