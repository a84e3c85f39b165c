"""A study's channels, kept between calls so that an antenna is modelled and resampled once."""

import warnings
from collections import OrderedDict
from dataclasses import dataclass, replace
from threading import Lock
from typing import Any

from farbeam.antenna.pattern import Pattern
from farbeam.integrate.channel import Channel
from farbeam.stages.pattern import PatternStage
from farbeam.storage.provenance import sha256
from farbeam.study.model import Study

# Enough for an instrument with the most beams that a study may have.
_MOST_KEPT = 32


@dataclass
class _Kept:
    pattern: Pattern
    warnings: list[Warning | str]
    channel: Channel | None = None
    # What the channel was made from, besides the pattern.
    antenna: tuple[Any, ...] = ()


_kept: OrderedDict[tuple[str, ...], _Kept] = OrderedDict()
_turn = Lock()


def kept_channels(study: Study, whole_sphere: bool) -> list[Channel]:
    """Of a study as built. A pattern's file counts by its content."""
    radiometer, channels = study.radiometer(), []
    with _turn:
        for name, beam in radiometer.beams.items():
            kept = _kept_pattern(PatternStage.of(study, name), name)
            for message in kept.warnings:
                warnings.warn(message, stacklevel=3)
            if kept.channel is None or kept.antenna != (beam, radiometer.pattern_cases):
                alone = radiometer.model_copy(update={"beams": {name: beam}})
                (kept.channel,) = alone.channels({name: kept.pattern})
                kept.antenna = (beam, radiometer.pattern_cases)
            weights = kept.channel.stored_weights if kept.channel.flight == radiometer.flight else None
            kept.channel = replace(
                kept.channel, whole_sphere=whole_sphere, flight=radiometer.flight, stored_weights=weights
            )
            channels.append(kept.channel)
    return channels


def _kept_pattern(settings: PatternStage, beam: str) -> _Kept:
    key = (beam, settings.model_dump_json(), *map(sha256, settings.files()))
    if key not in _kept:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            pattern = settings.pattern.build(settings.frequency_ghz, **settings.aim)
        _kept[key] = _Kept(pattern, [each.message for each in caught])
    _kept.move_to_end(key)
    while len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return _kept[key]
