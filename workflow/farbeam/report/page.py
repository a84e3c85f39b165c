"""One HTML page that holds everything it shows."""

import base64
import math
import struct
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from farbeam.figures.cases import CASE_LABELS
from farbeam.figures.catalogue import FigureSpec, caption_file, planned_figures, scenarios_left_out
from farbeam.report.answer import answer, matrices
from farbeam.report.assumptions import assumptions
from farbeam.report.comparison import comparison
from farbeam.report.headline import headline
from farbeam.report.trades import trades
from farbeam.storage.provenance import versions
from farbeam.storage.tables import read_table
from farbeam.study.model import Study


def render_report(study: Study, root: Path, warnings: list[str], checksums: dict[str, str]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    tables = root / "tables"
    settings = study.model_dump(mode="json", exclude_none=True)
    # A scenario's own keys stand on top of the study's, so show what they come to.
    for name, scenario in settings["scenarios"].items():
        in_force = {"surface": study.surface_of(name), "sampling": study.sampling_of(name)}
        for key in in_force.keys() & scenario.keys():
            scenario[key] = in_force[key].model_dump(mode="json", exclude_none=True)
    return environment.get_template("report.html").render(
        study=study,
        case_labels=CASE_LABELS,
        answer=answer(headline(root)),
        assumptions=assumptions(study),
        matrices=matrices(root),
        trades=trades(study, root),
        figures=[_figure(root, spec) for spec in planned_figures(study)],
        left_out=scenarios_left_out(study),
        comparison=comparison(study, root),
        ports=read_table(tables / "patterns.csv").to_dict("records"),
        settings=yaml.safe_dump(settings, sort_keys=False, allow_unicode=True),
        warnings=warnings,
        versions=versions(),
        checksums=checksums,
    )


def _number(value: float, form: str = ".3f") -> str:
    """With a true minus sign, none on a value that rounds to zero, and a dash for an empty cell."""
    if math.isnan(value):
        return "–"
    text = format(value, form)
    return (text if float(text) else text.lstrip("+-")).replace("-", "−")


def _figure(root: Path, spec: FigureSpec) -> dict[str, Any]:
    png = (root / "figures" / f"{spec.name}.png").read_bytes()
    width, height = struct.unpack(">II", png[16:24])
    return {
        "name": spec.name,
        "title": spec.title,
        "caption": " ".join(caption_file(spec).read_text(encoding="utf-8").split()),
        "png": base64.b64encode(png).decode(),
        "width": width,
        "height": height,
    }
