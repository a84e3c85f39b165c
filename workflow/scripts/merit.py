"""One job of the merit stage, whose code is farbeam/stages/merit.py."""

from farbeam.pipeline.script import run_stage

run_stage("merit")
