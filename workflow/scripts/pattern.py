"""One job of the pattern stage, whose code is farbeam/stages/pattern.py."""

from farbeam.pipeline.script import run_stage

run_stage("pattern")
