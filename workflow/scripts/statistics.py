"""Run one job of the statistics stage."""

from farbeam.stages import statistics
from farbeam.stages.job import main

main(statistics.run)
