"""One job of the sweep stage, whose code is farbeam/stages/sweep.py."""

from farbeam.stages.script import run_stage

run_stage("sweep")
