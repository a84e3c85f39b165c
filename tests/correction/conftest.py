from pathlib import Path

import pytest

from helpers.workflow_runs import run_in_process, small_study

# Over the Indian Ocean, then Asia, then the Arctic's ice.
REAL_STUDY = small_study(
    name="real",
    scene="real",
    surface={"wind_from_deg": 60},
    sampling={"step_s": 20, "samples": 110},
    scenarios={
        "pass": {"start": "2012-11-18T13:30:00Z", "ionosphere": {"model": "uniform", "vtec_tecu": 30}}
    },
    corrections={"methods": ["none", "apc", "model"]},
    instrument={"beams": {"main": {"spillover": 0.04, "reflector_emissivity": 0.01, "cross_pol_db": -40}}},
)


@pytest.fixture(scope="session")
def real_study():
    return REAL_STUDY


@pytest.fixture(scope="session")
def real_run(tmp_path_factory):
    return run_in_process(tmp_path_factory.mktemp("real"), REAL_STUDY)


@pytest.fixture(scope="session")
def rss_files():
    folder = Path(__file__).parents[1] / "data" / "correction"
    return folder / "smap_footprints_rss.csv", folder / "smap_matrix_rss.csv"
