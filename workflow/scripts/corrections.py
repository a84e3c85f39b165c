"""Run one job of the corrections stage."""

from farbeam.stages import corrections
from farbeam.stages.job import main

main(corrections.run)
