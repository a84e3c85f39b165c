"""Which figures a study gets. Planning imports this, so it must not import Matplotlib."""

from dataclasses import dataclass
from pathlib import Path

from farbeam.study.model import Study


@dataclass(frozen=True)
class FigureSpec:
    name: str
    kind: str


def planned_figures(study: Study) -> list[FigureSpec]:
    return [FigureSpec("x", "x")]


def caption_file(figure: FigureSpec) -> Path:
    return Path(__file__).parent / "captions" / f"{figure.kind}.rst"
