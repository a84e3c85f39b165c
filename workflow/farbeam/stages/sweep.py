"""What the sweep's table depends on, besides each point's statistics."""

from typing import TYPE_CHECKING, Any, Self

from farbeam.stages.base import Stage

if TYPE_CHECKING:
    from farbeam.study.model import Study


class SweepStage(Stage):
    """`points` holds the swept values by the name of each point's folder."""

    points: dict[str, dict[str, Any]]
    scenarios: list[str]

    @classmethod
    def of(cls, study: "Study") -> Self:
        from farbeam.stages.roots import points_of

        points = {f"{index:03d}": values for index, (values, _) in enumerate(points_of(study))}
        return cls(points=points, scenarios=list(study.scenarios))
