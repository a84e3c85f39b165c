"""One job of the statistics stage, whose code is farbeam/stages/statistics.py."""

from farbeam.pipeline.script import run_stage

run_stage("statistics")
