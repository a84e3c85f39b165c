"""Snakemake reruns what a change reaches, and nothing else. The test edits a copy of the checkout."""

import re
import shutil

import farbeam
from helpers.workflow_runs import CHECKOUT, small_study, snakemake, write_study


def planned_rules(folder, checkout):
    output = snakemake(folder, "--configfile", "study.yaml", "--dry-run", checkout=checkout).stdout
    return set(re.findall(r"^ *(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}


def test_reruns(tmp_path):
    checkout, folder = tmp_path / "copy of checkout", tmp_path / "mon étude"
    shutil.copytree(CHECKOUT, checkout, ignore=shutil.ignore_patterns(".*", "results", "tests", "docs"))
    folder.mkdir()
    pattern_path = folder / "my $beam {1} 'x'.nc"
    farbeam.model_pattern("gaussian", hpbw_deg=6).to_netcdf(pattern_path)
    study = small_study(name="my study")
    study["instrument"]["beams"]["main"]["pattern"] = {"model": "file", "path": pattern_path.name}
    write_study(folder / "study.yaml", study)
    snakemake(folder, "--configfile", "study.yaml", checkout=checkout)
    assert [path.name for path in (folder / "results").iterdir()] == ["my study"]
    assert [path.name for path in (folder / "results" / "my study" / "patterns").iterdir()] == ["main.nc"]
    assert planned_rules(folder, checkout) == set()

    def rules_after_changing(path, change):
        before = path.read_bytes()
        change(path)
        rules = planned_rules(folder, checkout)
        path.write_bytes(before)
        return rules

    def add_comment(path):
        path.write_text(path.read_text() + "# edited\n")

    package = checkout / "workflow" / "farbeam"
    assert rules_after_changing(package / "figures" / "journal.mplstyle", add_comment) == {
        "figures",
        "report_page",
    }
    physics = rules_after_changing(package / "scene" / "permittivity" / "klein_swift.py", add_comment)
    assert physics >= {"footprints", "tables", "figures"}
    assert not physics & {"orbit", "pattern"}
    new_file = rules_after_changing(pattern_path, farbeam.model_pattern("gaussian", hpbw_deg=5).to_netcdf)
    assert new_file >= {"pattern", "weights", "footprints", "tables"}
    assert not new_file & {"orbit", "faraday"}
    new_sea = rules_after_changing(
        folder / "study.yaml", lambda path: write_study(path, study | {"surface": {"sst_c": 20}})
    )
    assert new_sea >= {"footprints", "tables"}
    assert not new_sea & {"orbit", "faraday", "pattern", "weights", "apc"}


def test_a_bad_study_stops_before_any_job_with_one_line(tmp_path):
    write_study(tmp_path / "study.yaml", small_study(surface={"sst_c": 298}))
    done = snakemake(tmp_path, "--configfile", "study.yaml", check=False)
    assert done.returncode != 0
    assert len(re.findall(r"error: .*study\.yaml: surface\.sst_c: 298 looks like kelvin", done.stdout)) == 1
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()
