"""One job of the orbit stage, whose code is farbeam/stages/orbit.py."""

from farbeam.stages.script import run_stage

run_stage("orbit")
