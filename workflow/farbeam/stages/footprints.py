"""Stage 4: antenna temperatures for one chunk of a scenario."""

import numpy as np

from farbeam.antenna.antenna import Footprints
from farbeam.antenna.stokes import retrieved_angle_deg
from farbeam.pipeline.instrument import radiometer_of
from farbeam.pipeline.job import Job, with_progress
from farbeam.storage import netcdf
from farbeam.storage.tracks import read_track, stored_boresights
from farbeam.study.faraday import FaradaySettings
from farbeam.study.surface import SurfaceSettings

_FROM_ORBIT = ["sc_lat", "sc_lon", "sc_alt", "scan_angle", "ascending", "lat", "lon", "incidence"]


def run(job: Job) -> None:
    track, orbit = read_track(job.path("orbit"))
    angles = netcdf.read(job.path("faraday"))
    radiometer = radiometer_of(job)
    surface = job.setting("surface", SurfaceSettings).build(job.settings["frequency_ghz"])
    faraday = job.setting("rotation", FaradaySettings).build(track.time)
    nodes = angles["node_angle"].values.transpose(2, 0, 1) if "node_angle" in angles else None
    time_blocks = [
        radiometer.observe(
            track[block], surface, faraday, None if nodes is None else nodes[block].astype(float, "C")
        )
        for block in with_progress(track.time_blocks())
    ]
    beams = [Footprints.joined(list(parts)) for parts in zip(*time_blocks, strict=True)]

    ta_v, ta_h, ta_3, ta_4 = np.stack([beam.stokes_k for beam in beams], axis=-2)
    retrieved_deg = retrieved_angle_deg(ta_v - ta_h, ta_3)
    seen = {
        "ta_v": ta_v,
        "ta_h": ta_h,
        "ta_3": ta_3,
        "ta_4": ta_4,
        "retrieved_angle": retrieved_deg,
        "angle_ambiguous": np.abs(retrieved_deg - angles["faraday_angle"].values) > 90,
        "ta_i_faraday": np.stack([beam.i_faraday_k for beam in beams], axis=-2),
        "land_share": np.stack([beam.land_share for beam in beams], axis=-2),
    }
    rays = stored_boresights(track, orbit)
    (tb_v, tb_h, _, _), _ = surface.emission(rays)
    sst_c, sss_psu = (np.zeros(tb_v.shape) + each for each in surface.sea_at(rays))
    truth = {"tb_v": tb_v, "tb_h": tb_h, "sst": sst_c, "sss": sss_psu, "sea_data": surface.has_sea_data(rays)}

    dataset = orbit[_FROM_ORBIT].assign_coords(pattern_case=job.settings["pattern_cases"])
    dataset = dataset.assign(angles.drop_dims(["spoke", "ring"], errors="ignore").data_vars)
    dataset = dataset.assign(
        {name: (("pattern_case", "beam", "time"), values) for name, values in seen.items()}
    )
    dataset = dataset.assign({name: (("beam", "time"), values.T) for name, values in truth.items()})
    job.write(dataset, "Antenna temperatures of one chunk")
