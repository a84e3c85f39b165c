"""One job of the tables stage, whose code is farbeam/stages/tables.py."""

from farbeam.pipeline.script import run_stage

run_stage("tables")
