"""One job of the figures stage, whose code is farbeam/stages/figures.py."""

from farbeam.pipeline.script import run_stage

run_stage("figures")
