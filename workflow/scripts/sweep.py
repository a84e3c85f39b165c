"""Run one job of the sweep stage."""

from farbeam.stages import sweep
from farbeam.stages.job import main

main(sweep.run)
