"""Run one job of the weights stage."""

from farbeam.stages import weights
from farbeam.stages.job import main

main(weights.run)
