"""Stage 1: the orbit, and each beam's frame and boresight point."""

import numpy as np

from farbeam.geometry.pointing import boresights
from farbeam.pipeline.job import Job
from farbeam.storage.tracks import track_dataset
from farbeam.study.platform import Attitude, Flight, Pointing
from farbeam.study.sampling import Timeline


def run(job: Job) -> None:
    track = job.setting("flight", Flight).track(
        job.setting("timeline", Timeline), np.arange(*job.settings["chunk"])
    )
    attitude = job.setting("attitude", Attitude)
    mounts = {name: beam.mount(attitude) for name, beam in job.setting("beams", dict[str, Pointing]).items()}
    rays = boresights(track, list(mounts.values()))
    lat_deg, lon_deg = rays.ground_lat_lon_deg
    dataset = track_dataset(track).assign(
        lat=(("beam", "time"), lat_deg.T),
        lon=(("beam", "time"), lon_deg.T),
        incidence=(("beam", "time"), np.degrees(np.arccos(rays.cos_incidence.T))),
        beam_frame=(
            ("beam", "xyz", "axis", "time"),
            np.stack([mount.frame(track) for mount in mounts.values()]),
        ),
    )
    job.write(dataset.assign_coords(beam=list(mounts), axis=list("xyz")), "Orbit and boresights")
