"""Run one job of the merge stage."""

from farbeam.stages import merge
from farbeam.stages.job import main

main(merge.run)
