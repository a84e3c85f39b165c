"""Which jobs a change touches, and which code each stage depends on."""

import re
from math import prod

import pytest
from farbeam.pipeline.graph import rule_graph
from farbeam.pipeline.study_plan import plan_study

from farbeam.pipeline.code_digest import stage_sources
from farbeam.study.load import parse_study
from farbeam.study.reference import key_descriptions, study_parts, study_reference
from helpers.workflow_runs import CHECKOUT, small_study

PACKAGE = CHECKOUT / "workflow" / "farbeam"
STAGES = sorted(path.stem for path in (CHECKOUT / "workflow" / "scripts").glob("*.py"))
EARLY_STAGES = {"orbit", "faraday", "pattern", "weights", "footprints", "apc"}


def jobs_of(tmp_path, **changes):
    return plan_study(parse_study(small_study(**changes), tmp_path, "study")).jobs.by_path


def stages_using(module):
    return {stage for stage in STAGES if PACKAGE / module in stage_sources(stage)}


@pytest.mark.parametrize(
    ("changes", "touched"),
    [
        ({"figures": {"dpi": 100}}, set()),
        ({"corrections": {"min_field_cosine": 0.3}}, set()),
        ({"surface": {"sss_psu": 33}}, {"footprints"}),
        ({"faraday": "shell"}, {"faraday", "footprints"}),
        ({"sampling": {"samples": 30}}, {"orbit", "faraday", "footprints"}),
        ({"instrument": {"beams": {"main": {"clocking_deg": 1}}}}, {"weights", "footprints", "apc"}),
        (
            {"instrument": {"beams": {"main": {"pattern": {"hpbw_deg": 5}}}}},
            {"pattern", "weights", "footprints", "apc"},
        ),
    ],
)
def test_a_setting_touches_only_the_stages_that_depend_on_it(tmp_path, changes, touched):
    before, after = jobs_of(tmp_path), jobs_of(tmp_path, **changes)
    changed = {job.stage for path, job in after.items() if job != before[path]}
    assert changed & EARLY_STAGES == touched
    assert "figures" in changed


def test_a_sweep_reuses_the_stages_that_it_does_not_change(tmp_path):
    jobs = jobs_of(tmp_path, sweep={"instrument.beams.*.clocking_deg": [0, 1], "surface.sss_psu": [35, 33]})
    counts = {stage: sum(job.stage == stage for job in jobs.values()) for stage in EARLY_STAGES}
    assert counts == {"orbit": 1, "faraday": 1, "pattern": 1, "weights": 2, "apc": 2, "footprints": 4}


def test_a_chunk_shrinks_to_fit_in_memory(tmp_path):
    jobs = jobs_of(tmp_path, sampling={"samples": 1_000_000}, chunk_samples=1_000_000)
    chunks = [job.settings["chunk"] for job in jobs.values() if job.stage == "orbit"]
    assert [first for first, _ in chunks] == [0, *(stop for _, stop in chunks[:-1])]
    assert chunks[-1][1] == 1_000_000
    assert chunks[0][1] < 100_000


def test_code_reaches_the_digests_of_the_stages_that_run_it():
    assert stages_using("integrate/fast.py") >= {"faraday", "footprints", "apc"}
    assert stages_using("scene/permittivity/gw2020.py") >= {"footprints", "corrections"}
    assert stages_using("data/f107.csv") >= {"faraday"}
    assert stages_using("readers/patterns/formats/grasp_cut.py") >= {"pattern"}
    assert "orbit" not in stages_using("scene/permittivity/gw2020.py")
    for path in (PACKAGE / "figures").rglob("*.py"):
        assert stages_using(path) <= {"figures", "report"}


def test_imports_are_in_the_one_form_that_the_digest_follows():
    for path in PACKAGE.rglob("*.py"):
        assert not re.search(r"^\s*(from \.|import farbeam)", path.read_text(), re.MULTILINE), path


def test_every_key_is_described_and_the_reference_is_current():
    for _, part in study_parts():
        assert key_descriptions(part).keys() >= part.model_fields.keys() - {"model"}
    assert (CHECKOUT / "docs" / "study.md").read_text(encoding="utf-8") == study_reference(), (
        "run `make docs`"
    )


def test_the_manuals_rule_graph_is_current_and_has_every_stage():
    assert set(re.findall(r"\w+", rule_graph())) >= set(STAGES)
    assert rule_graph() in (CHECKOUT / "docs" / "architecture.md").read_text(encoding="utf-8"), (
        "run `make docs`"
    )


@pytest.mark.parametrize(
    "sweep",
    [
        {"corrections.noise.nedt_k": [0.1, 0.2]},
        {"instrument.frequency_ghz": [1, 1.4], "instrument.beams.main.pattern.hpbw_deg": [3, 4]},
        {"instrument.beams.*.cross_pol_db": [-40], "instrument.beams.*.cross_pol_phase_deg": [0, 90]},
        {"scenarios.*.ionosphere.vtec_tecu": [10, 20], "scenarios.flat.surface.sst_c": [10, 20]},
    ],
)
def test_each_point_of_a_sweep_gets_its_own_scores(tmp_path, sweep):
    (gathering,) = [job for job in jobs_of(tmp_path, sweep=sweep).values() if job.stage == "sweep"]
    assert len(set(gathering.inputs["corrections"])) == prod(map(len, sweep.values()))
