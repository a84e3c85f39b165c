"""One job of the report stage, whose code is farbeam/stages/report.py."""

from farbeam.pipeline.script import run_stage

run_stage("report")
