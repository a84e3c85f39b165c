"""Run one job of the pattern stage."""

from farbeam.stages import pattern
from farbeam.stages.job import main

main(pattern.run)
