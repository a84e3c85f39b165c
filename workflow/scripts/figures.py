"""Run one job of the figures stage."""

from farbeam.stages import figures
from farbeam.stages.job import main

main(figures.run)
