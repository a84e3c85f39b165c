"""One job of the report stage, whose code is farbeam/stages/report.py."""

from farbeam.stages.script import run_stage

run_stage("report")
