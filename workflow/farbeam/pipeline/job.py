"""One job of one stage: what it is given, and how it writes."""

import json
import logging
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr
from pydantic import TypeAdapter

from farbeam.errors import FarbeamWarning
from farbeam.pipeline.planned_job import PlannedJob
from farbeam.storage import netcdf
from farbeam.storage.provenance import sha256, versions
from farbeam.version import FORMAT_VERSION, __version__

_MAX_WARNINGS = 100
_PROGRESS_EVERY_S = 10

Item = TypeVar("Item")
log = logging.getLogger("farbeam")


@dataclass(frozen=True)
class Job(PlannedJob):
    issued_warnings: list[str] = field(default_factory=list)

    def execute(self, run: Callable[["Job"], None]) -> None:
        """Run a stage on this job. Each of farbeam's warnings is kept for the output, and shown once."""
        show = warnings.showwarning

        def keep_and_show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, FarbeamWarning):
                if str(message) in self.issued_warnings:
                    return
                self.issued_warnings.append(str(message))
            show(message, category, *where)

        with warnings.catch_warnings():
            warnings.simplefilter("always", FarbeamWarning)
            warnings.showwarning = keep_and_show  # type: ignore[assignment]
            run(self)

    def setting(self, key: str, kind: Any) -> Any:
        """One of the settings, as the study's class for it."""
        return TypeAdapter(kind).validate_python(self.settings[key])

    def paths(self, name: str) -> list[Path]:
        return [Path(each) for each in self.inputs.get(name, [])]

    def path(self, name: str) -> Path:
        return self.paths(name)[0]

    def output(self, name: str = "main") -> Path:
        return Path(self.outputs[name])

    def all_warnings(self) -> list[str]:
        """This job's, and those that its inputs carry."""
        inherited = [text for path in self._netcdf_inputs() for text in netcdf.stored_warnings(path)]
        texts = list(dict.fromkeys(inherited + self.issued_warnings))
        return (
            texts
            if len(texts) <= _MAX_WARNINGS
            else [*texts[: _MAX_WARNINGS - 1], "More warnings are in logs/."]
        )

    def attributes(self, title: str) -> dict[str, Any]:
        """Global attributes. They hold no clock time, so a rerun writes the same file."""
        stage_inputs = {str(path): sha256(path) for path in self._netcdf_inputs()}
        return {
            "Conventions": "CF-1.11",
            "title": title,
            "source": f"farbeam {__version__}",
            "history": f"written by farbeam's {self.stage} stage",
            "references": "Le Vine et al. (2007), doi:10.1109/TGRS.2007.898237",
            "farbeam_version": __version__,
            "format_version": FORMAT_VERSION,
            "code_digest": self.code_digest,
            "versions": json.dumps(versions()),
            "settings": json.dumps(self.record),
            "stage_settings": json.dumps(self.settings),
            "input_checksums_sha256": json.dumps(self.checksums | stage_inputs),
            "warnings": json.dumps(self.all_warnings()),
        }

    def write(self, dataset: xr.Dataset, title: str, may_have_gaps: bool = False) -> None:
        netcdf.write(dataset, self.output(), self.attributes(title), may_have_gaps)

    def _netcdf_inputs(self) -> list[Path]:
        return [Path(each) for each in self.input_paths if each.endswith(".nc")]


def with_progress(items: Sequence[Item]) -> Iterator[Item]:
    """Log how far a long loop has come."""
    started_s = logged_s = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if (now_s := time.monotonic()) - logged_s > _PROGRESS_EVERY_S or done == len(items):
            left_s = (now_s - started_s) * (len(items) / done - 1)
            log.info("%.0f %% done, about %.0f s left", 100 * done / len(items), left_s)
            logged_s = now_s
