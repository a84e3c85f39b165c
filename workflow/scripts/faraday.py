"""Run one job of the faraday stage."""

from farbeam.stages import faraday
from farbeam.stages.job import main

main(faraday.run)
