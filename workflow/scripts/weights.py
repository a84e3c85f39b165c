"""One job of the weights stage, whose code is farbeam/stages/weights.py."""

from farbeam.pipeline.script import run_stage

run_stage("weights")
