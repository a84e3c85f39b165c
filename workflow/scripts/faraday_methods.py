"""Run one job of the faraday_methods stage."""

from farbeam.stages import faraday_methods
from farbeam.stages.job import main

main(faraday_methods.run)
