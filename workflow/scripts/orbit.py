"""One job of the orbit stage, whose code is farbeam/stages/orbit.py."""

from farbeam.pipeline.script import run_stage

run_stage("orbit")
