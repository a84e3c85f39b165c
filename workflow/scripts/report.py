"""Run one job of the report stage."""

from farbeam.stages import report
from farbeam.stages.job import main

main(report.run)
