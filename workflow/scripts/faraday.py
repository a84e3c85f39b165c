"""One job of the faraday stage, whose code is farbeam/stages/faraday.py."""

from farbeam.pipeline.script import run_stage

run_stage("faraday")
