"""Run one job of the tables stage."""

from farbeam.stages import tables
from farbeam.stages.job import main

main(tables.run)
