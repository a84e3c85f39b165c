"""One job of the corrections stage, whose code is farbeam/stages/corrections.py."""

from farbeam.pipeline.script import run_stage

run_stage("corrections")
