"""Run one job of the apc stage."""

from farbeam.stages import apc
from farbeam.stages.job import main

main(apc.run)
