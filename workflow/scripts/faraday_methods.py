"""One job of the faraday_methods stage, whose code is farbeam/stages/faraday_methods.py."""

from farbeam.pipeline.script import run_stage

run_stage("faraday_methods")
