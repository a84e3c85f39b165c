"""One job of the merge stage, whose code is farbeam/stages/merge.py."""

from farbeam.pipeline.script import run_stage

run_stage("merge")
