"""Stage 2: the Faraday angle along each boresight, and on nodes that cover the whole disk."""

import numpy as np
import xarray as xr

from farbeam.integrate.disk import faraday_grid
from farbeam.integrate.fast import node_angles_deg
from farbeam.pipeline.job import Job, with_progress
from farbeam.storage.tracks import read_track, stored_boresights
from farbeam.study.faraday import FaradaySettings

_AT_BORESIGHT = ("faraday_angle", "vtec", "faraday_per_tecu", "field_cosine")


def run(job: Job) -> None:
    track, orbit = read_track(job.path("orbit"))
    faraday = job.setting("rotation", FaradaySettings).build(track.time)
    grid = faraday_grid(faraday.frequency_ghz)
    at_boresight = np.empty((len(_AT_BORESIGHT), len(track), orbit.sizes["beam"]))
    at_nodes = np.empty((len(track), *grid.shape), dtype=np.float32) if job.settings["nodes"] else None
    for block in with_progress(track.time_blocks()):
        rays = stored_boresights(track, orbit, block)
        at_boresight[1:, block] = faraday.thin_layer(rays)
        at_boresight[0, block] = faraday.angle_deg(rays)
        if at_nodes is not None:
            at_nodes[block] = node_angles_deg(track[block], grid, faraday)
    dataset = xr.Dataset(
        {
            name: (("beam", "time"), values.T)
            for name, values in zip(_AT_BORESIGHT, at_boresight, strict=True)
        },
        coords={"beam": orbit["beam"].values, "time": track.time},
    )
    if at_nodes is not None:
        dataset["node_angle"] = (("spoke", "ring", "time"), at_nodes.transpose(1, 2, 0))
        dataset = dataset.assign_coords(spoke=grid.spokes.nodes, ring=grid.rings.nodes)
    job.write(dataset, "Faraday angle")
