"""One job of the sweep stage, whose code is farbeam/stages/sweep.py."""

from farbeam.pipeline.script import run_stage

run_stage("sweep")
