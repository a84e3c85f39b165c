"""One job of the footprints stage, whose code is farbeam/stages/footprints.py."""

from farbeam.pipeline.script import run_stage

run_stage("footprints")
