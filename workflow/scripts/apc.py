"""One job of the apc stage, whose code is farbeam/stages/apc.py."""

from farbeam.pipeline.script import run_stage

run_stage("apc")
