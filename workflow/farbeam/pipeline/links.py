"""An input of a rule that stands for several files, or for one that another part of a sweep may hold."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from inspect import Parameter, Signature, signature
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from farbeam.pipeline.plan import Plan

# Of the study and any wildcards that it names: one value, a list of them, or None for no input at all.
Choice = Callable[..., str | Iterable[str] | None]
# Snakemake asks for this several times a job, and Python is slow to work it out.
OF_WILDCARDS = Signature([Parameter("wildcards", Parameter.POSITIONAL_OR_KEYWORD)])


@dataclass(frozen=True, eq=False)
class Link:
    """Another rule's output, with the wildcards that the job itself lacks chosen by functions."""

    plan: "Plan"
    pattern: str
    choices: Mapping[str, Choice]

    __signature__ = OF_WILDCARDS

    def __call__(self, wildcards: Any) -> list[str]:
        return list(self.by_label(dict(wildcards.items())).values())

    def by_label(self, wildcards: Mapping[str, str]) -> dict[str, str]:
        """A label is the value that was chosen from a list, or several such values joined by a slash."""
        return {
            "/".join(labels): self.plan.shared(self.pattern.format(**chosen))
            for labels, chosen in self._chosen({"root": self.plan.root, **wildcards}, list(self.choices))
        }

    def _chosen(
        self, wildcards: dict[str, str], names: list[str]
    ) -> Iterator[tuple[list[str], dict[str, str]]]:
        if not names:
            yield [], wildcards
            return
        choice = self.choices[names[0]]
        values = choice(self.plan.study_at(wildcards["root"]), **taken_by(choice, wildcards))
        for value in [values] if isinstance(values, str) else values or ():
            label = [] if isinstance(values, str) else [PurePath(value).name]
            for labels, chosen in self._chosen(wildcards | {names[0]: value}, names[1:]):
                yield label + labels, chosen


def taken_by(function: Callable[..., Any], wildcards: Mapping[str, str]) -> dict[str, str]:
    """The wildcards that are parameters of this function."""
    return {name: wildcards[name] for name in _parameters(function) if name in wildcards}


@cache
def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(signature(function).parameters)
