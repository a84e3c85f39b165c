"""One job of the maps stage, whose code is farbeam/stages/maps.py."""

from farbeam.pipeline.script import run_stage

run_stage("maps")
