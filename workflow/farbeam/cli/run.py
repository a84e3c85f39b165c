"""`farbeam run`: Snakemake in this process, on farbeam's Snakefile."""

import sys
from argparse import Namespace
from pathlib import Path

from farbeam.cli.main import INTERRUPTED
from farbeam.cli.summary import print_results
from farbeam.cli.watch import watched
from farbeam.errors import FarbeamError
from farbeam.home import HOME, PAPER_STUDY, SNAKEFILE
from farbeam.pipeline.adapter import CommandLine, has_profile
from farbeam.pipeline.snakefile import STUDY_KEY
from farbeam.study.load import load_study

# As in profiles/default, which gives way to any profile of that name in the user's folder.
_DEFAULTS = ["--snakefile", SNAKEFILE, "--scheduler=greedy", "--nolock", "--rerun-incomplete"]
_ASK_FOR_SNAKEMAKES_OUTPUT = (
    "dryrun",
    "verbose",
    "printshellcmds",
    "debug_dag",
    "show_failed_logs",
    "logger",
    "use_conda",
    "software_deployment_method",
)


def main(words: list[str]) -> int:
    studies = [words.pop(0)] if words and not words[0].startswith(("-", "results/")) else []
    words = ["--help" if word == "--snakemake-help" else word for word in words]
    command = CommandLine(_DEFAULTS + with_shipped_profiles(words))
    options = command.options
    path = _take_study(studies, options)
    study = load_study(path, command.overrides)
    root = Path(options.directory or "", "results", study.name)
    options.config = [*(options.config or ()), f"{STUDY_KEY}={path.absolute().as_uri()}"]

    silent = options.quiet is not None
    compact = not silent and not any(getattr(options, name) for name in _ASK_FOR_SNAKEMAKES_OUTPUT)
    with watched(root, Path(options.directory or ""), compact) as watch:
        try:
            succeeded = command.run(quietly=compact)
        except Exception as error:
            # Ctrl-C inside Snakemake's event loop comes out as some other error.
            if not watch.interrupted:
                raise FarbeamError(" ".join(str(error).split())) from None
    if watch.interrupted:
        print("farbeam: interrupted; the same command carries on from here", file=sys.stderr)
        return INTERRUPTED
    if not succeeded:
        sys.stderr.writelines(f"{line}\n" for line in watch.explanation())
        return 1
    watch.conclude()
    if watch.started and not (silent or options.dryrun or options.touch):
        print_results(
            root,
            study,
            whole=not (options.targets or options.until or options.omit_from or options.batch),
        )
    return 0


def with_shipped_profiles(words: list[str]) -> list[str]:
    """`--profile slurm` means farbeam's own, unless the user has one of that name."""
    result: list[str] = []
    for word in words:
        for part in word.split("=", 1) if word.startswith("--profile=") else [word]:
            shipped = HOME / "config" / "profiles" / part
            if result[-1:] == ["--profile"] and shipped.is_dir() and not has_profile(part):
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
