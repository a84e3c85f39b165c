"""Checks that need geometry or input files. They run before any job does."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from farbeam.errors import FarbeamError, FarbeamWarning, warn
from farbeam.integrate.disk import steepest_incidence_deg
from farbeam.ionosphere import igrf
from farbeam.study.model import PAPER_SCENARIOS, Study
from farbeam.study.patterns import ReflectorPattern
from farbeam.study.sweep import point_label, sweep_points

MAX_INCIDENCE_DEG = 80
_PAPER_NEEDS = {
    "instrument.beams": ("inner", "middle", "outer"),
    "pattern_cases": ("ideal", "crosspol", "general"),
    "scenarios": PAPER_SCENARIOS,
}


def check_study(study: Study, source: str) -> list[str]:
    """Raise FarbeamError for the first problem, or return the warnings. `source` opens each message."""
    with warnings.catch_warnings(record=True) as caught, _blaming(source):
        warnings.simplefilter("always", FarbeamWarning)
        done: set[str] = set()
        _check(study, done)
        _warn_of_unused_keys(study)
        for values, point in sweep_points(study):
            with _blaming(point_label(values)):
                _check(point, done)
    return list(
        dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, FarbeamWarning))
    )


def _check(study: Study, done: set[str]) -> None:
    def first_time(*settings: Any) -> bool:
        """Scenarios and sweep points share files, which are slow to read."""
        is_new = repr(settings) not in done
        done.add(repr(settings))
        return is_new

    instrument = study.instrument
    if study.compare_with_paper:
        _check_paper_parts(study)
    for name, scenario in study.scenarios.items():
        timeline, surface = study.timeline(name), study.surface_of(name)
        with _blaming(f"scenarios.{name}.start"):
            igrf.require_covered(*timeline.span)
        with _blaming(f"scenarios.{name}.ionosphere"):
            if first_time(scenario.ionosphere, timeline):
                scenario.ionosphere.check(*timeline.span)
        with _blaming(f"scenarios.{name}.surface" if scenario.surface else "surface"):
            if first_time(surface, instrument.frequency_ghz):
                surface.build(instrument.frequency_ghz)
    with _blaming("instrument.orbit"):
        flight = study.steady_flight()
    altitude_span_km = flight.altitude_span_km
    uses_shell = study.method_scenarios() or any(
        study.rotation(name).method == "shell" for name in study.scenarios
    )
    if uses_shell and instrument.shell_height_km >= altitude_span_km[0]:
        raise FarbeamError(
            f"instrument.shell_height_km: the shell must be below the orbit's {altitude_span_km[0]:g} km"
        )
    for name, beam in instrument.beams.items():
        with _blaming(f"instrument.beams.{name}.look_deg"):
            mount = beam.mount()
            _check_incidence(steepest_incidence_deg(mount, flight), beam.look_deg)
            if mount.local_frame(
                np.linspace(0, 2 * np.pi * bool(instrument.spin_rpm), 720), flight.attitude_rad
            )[2, 2].max() > np.cos(0.01):
                raise FarbeamError(
                    "with these attitude offsets the beam points at nadir, where v and h are undefined"
                )
        with _blaming(f"instrument.beams.{name}.pattern"):
            if isinstance(beam.pattern, ReflectorPattern):
                if first_time(beam.pattern, instrument.frequency_ghz, beam.look_deg, beam.azimuth_deg):
                    beam.pattern.reflector(
                        instrument.frequency_ghz, beam.look_deg, beam.azimuth_deg
                    ).feed_position_m()
            elif first_time(beam.pattern, instrument.frequency_ghz):
                beam.pattern.build(instrument.frequency_ghz)


def _warn_of_unused_keys(study: Study) -> None:
    for surface in filter(None, (study.surface, *(each.surface for each in study.scenarios.values()))):
        for number, file in (("sst_c", "sst_file"), ("sss_psu", "sss_file")):
            if number in surface.model_fields_set and getattr(surface, file):
                warn(f"surface.{number} is not used, because {file} stands beside it.")
    swept_level = any(path.endswith("cross_pol_db") for path in study.sweep or ())
    for name, beam in study.instrument.beams.items():
        if beam.cross_pol_phase_deg and beam.cross_pol_db is None and not swept_level:
            warn(
                f"instrument.beams.{name}.cross_pol_phase_deg is not used, because there is no cross_pol_db."
            )


def _check_incidence(incidence_deg: float, look_deg: float) -> None:
    if incidence_deg >= 90:
        raise FarbeamError(f"at {look_deg:g}° from nadir the beam misses the Earth")
    if incidence_deg > MAX_INCIDENCE_DEG:
        raise FarbeamError(
            f"at {look_deg:g}° from nadir the beam nearly misses the Earth: its incidence reaches "
            f"{incidence_deg:.0f}°, and the limit is {MAX_INCIDENCE_DEG}°"
        )


def _check_paper_parts(study: Study) -> None:
    given = (list(study.instrument.beams), list[str](study.pattern_cases), list(study.scenarios))
    for (key, needed), names in zip(_PAPER_NEEDS.items(), given, strict=True):
        if missing := [name for name in needed if name not in names]:
            raise FarbeamError(
                f"compare_with_paper needs {', '.join(missing)} in {key}; add that, or set it to false"
            )


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except FarbeamError as error:
        raise FarbeamError(f"{key}: {error}") from None
