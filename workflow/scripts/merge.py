"""One job of the merge stage, whose code is farbeam/stages/merge.py."""

from farbeam.stages.script import run_stage

run_stage("merge")
