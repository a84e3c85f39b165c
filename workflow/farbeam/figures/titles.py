"""The words that head figures and panels. Planning imports this, so it must not import Matplotlib."""

from farbeam.figures.cases import CASE_LABELS
from farbeam.study.model import Study

_PRESET_TITLES = {"aquarius": "Aquarius", "aquarius_flown": "Aquarius as flown"}


def scenario_title(study: Study, scenario: str) -> str:
    return study.scenarios[scenario].title or scenario


def instrument_title(study: Study) -> str:
    """With its frequency, such as "SMAP, 1.413 GHz"."""
    instrument = study.instrument
    preset = instrument.preset and _PRESET_TITLES.get(instrument.preset, instrument.preset.upper())
    return f"{instrument.title or preset or study.name}, {instrument.frequency_ghz:g} GHz"


def case_label(study: Study, case: str) -> str:
    """Empty where the study has only the pattern as it is, so that there is nothing to tell it from."""
    if study.pattern_cases == ["general"]:
        return ""
    return "whole pattern" if case == "general" and not study.compare_with_paper else CASE_LABELS[case]


def described(study: Study, scenario: str | None, case: str | None = None, *more: str) -> str:
    """Such as "Low solar activity, ideal case, beam outer", without the parts that say nothing."""
    parts = (scenario and scenario_title(study, scenario), case and case_label(study, case), *more)
    return ", ".join(filter(None, parts))


def users_words(study: Study) -> list[str]:
    """The names and titles that figures may show."""
    titles = [scenario_title(study, name) for name in study.scenarios]
    return [instrument_title(study), *study.instrument.beams, *titles]
