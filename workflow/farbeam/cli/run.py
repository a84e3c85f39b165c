"""`farbeam run`: Snakemake in this process, on farbeam's Snakefile."""

import io
import re
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from snakemake import cli as snakemake
from snakemake.settings.enums import Quietness

from farbeam.cli.home import HOME, PAPER_STUDY
from farbeam.cli.main import INTERRUPTED
from farbeam.cli.summary import print_results
from farbeam.cli.watch import watched
from farbeam.errors import FarbeamError
from farbeam.pipeline.adapter import config_as_text, end_runs
from farbeam.pipeline.snakefile import STUDY_KEY
from farbeam.study.load import load_study

# The study's own lock replaces Snakemake's, which one study removes from under another in the same folder.
# All jobs have one thread, so there is nothing for Snakemake's slower, optimising scheduler to gain.
_DEFAULTS = [
    "--snakefile",
    str(HOME / "Snakefile"),
    "--scheduler",
    "greedy",
    "--nolock",
    "--rerun-incomplete",
]
_ASK_FOR_SNAKEMAKES_OUTPUT = (
    "dryrun",
    "verbose",
    "printshellcmds",
    "debug_dag",
    "show_failed_logs",
    "logger",
)


def main(words: list[str]) -> int:
    studies = [words.pop(0)] if words and not words[0].startswith(("-", "results/")) else []
    parser, options, overrides = _parse(words)
    path = _take_study(studies, options)
    study = load_study(path, overrides)
    root = Path(options.directory or "", "results", study.name)
    options.config = [*(options.config or ()), f"{STUDY_KEY}={path.absolute().as_uri()}"]
    if options.cores is None and options.jobs is None:
        options.cores = snakemake.parse_cores("all")

    silent = options.quiet is not None
    compact = not silent and not any(getattr(options, name) for name in _ASK_FOR_SNAKEMAKES_OUTPUT)
    if compact:
        options.quiet = {Quietness.ALL}
    with watched(root, Path(options.directory or ""), compact) as watch:
        try:
            succeeded = snakemake.args_to_api(options, parser)
        except Exception as error:
            # Ctrl-C inside Snakemake's event loop comes out as some other error.
            if not watch.interrupted:
                raise FarbeamError(" ".join(str(error).split())) from None
        finally:
            end_runs()
    if watch.interrupted:
        print("farbeam: interrupted; the same command carries on from here", file=sys.stderr)
        return INTERRUPTED
    if not succeeded:
        sys.stderr.writelines(f"{line}\n" for line in watch.explanation())
        return 1
    if watch.started and not (silent or options.dryrun or options.touch):
        print_results(
            root,
            list(study.scenarios),
            whole=not (options.targets or options.until or options.omit_from or options.batch),
        )
    return 0


def _parse(words: list[str]) -> tuple[ArgumentParser, Namespace, dict[str, Any]]:
    """Snakemake's parser, the options, and the keys that `--config` replaces."""
    words = ["--help" if word == "--snakemake-help" else word for word in words]
    # A bad option would bring two screens of usage with it.
    with redirect_stderr(io.StringIO()) as said:
        try:
            parser, options = snakemake.parse_args(_DEFAULTS + with_shipped_profiles(words))
            return (
                parser,
                options,
                config_as_text(snakemake.parse_config(options.config), options.config or []),
            )
        except SystemExit as end:
            if not end.code:
                raise
            raise FarbeamError(re.split("[Ee]rror: ", said.getvalue())[-1].strip()) from None
        except Exception as error:
            # Snakemake's parsers have no exception class in common.
            raise FarbeamError(" ".join(str(error).split())) from None


def with_shipped_profiles(words: list[str]) -> list[str]:
    """`--profile slurm` means farbeam's own, unless the user has one of that name."""
    result: list[str] = []
    for word in words:
        for part in word.split("=", 1) if word.startswith("--profile=") else [word]:
            shipped = HOME / "config" / "profiles" / part
            if result[-1:] == ["--profile"] and shipped.is_dir() and not snakemake.get_profile_dir(part):
                part = str(shipped)
            result.append(part)
    return result


def _take_study(studies: list[str], options: Namespace) -> Path:
    """A study that follows an option looks like a target to Snakemake."""
    named = [*studies, *(options.configfile or ())]
    named += [target for target in options.targets if target.lower().endswith((".yaml", ".yml"))]
    options.targets, options.configfile = [each for each in options.targets if each not in named], []
    if len(named) > 1:
        raise FarbeamError(f"one study file describes a run, but got {' and '.join(map(str, named))}")
    return Path(named[0]) if named else PAPER_STUDY
