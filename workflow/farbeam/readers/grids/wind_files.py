"""Wind whose u and v are in files of their own, as reanalyses and climate models publish it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from farbeam.readers.grids.cf_grid import CfGrid
from farbeam.readers.grids.cf_time import map_times
from farbeam.readers.grids.field_map import candidates, named
from farbeam.readers.grids.grid_source import GridSource, Opener
from farbeam.readers.grids.recipes import WIND_COMPONENTS


def with_components_paired(openers: Sequence[Opener], names: Sequence[str]) -> Sequence[Opener]:
    """Each file of u joined to the file of v at the same times. Any other files come back as they are."""
    if len(openers) < 2 or len(names) == 1:
        return openers
    by_times: dict[bytes, dict[int, tuple[Opener, GridSource]]] = {}
    for opener in openers:
        with opener() as source:
            keys = [named(source, name) for name in names[:2]] or [
                candidates(source, each) for each in WIND_COMPONENTS
            ]
            if bool(keys[0]) == bool(keys[1]):
                if by_times:
                    raise source.error("must hold one of the wind's u and v, as the files before it do")
                return openers
            component = int(bool(keys[1]))
            times = map_times(CfGrid(source, source.variables[keys[component][0]]))
        moments = b"".join(each.tobytes() for each in (times.epochs, times.months) if each is not None)
        pair = by_times.setdefault(moments, {})
        if component in pair:
            raise source.error(f"has the times of {pair[component][1].label}; keep only one of them")
        pair[component] = opener, source
    for pair in by_times.values():
        if len(pair) == 1:
            [(component, (_, source))] = pair.items()
            raise source.error(
                f"holds the wind's {'uv'[component]}, but no file has its {'vu'[component]} at those times"
            )
    return [partial(_joined, pair[0][0], pair[1][0]) for pair in by_times.values()]


@contextmanager
def _joined(open_u: Opener, open_v: Opener) -> Iterator[GridSource]:
    with open_u() as u, open_v() as v:
        variables = u.variables | {f"v/{key}": each for key, each in v.variables.items()}
        yield GridSource(f"{u.label} with {v.label}", variables, u.attributes)
