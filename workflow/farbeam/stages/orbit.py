"""Stage 1: the orbit, and each beam's boresight point."""

import numpy as np

from farbeam.pipeline.job import Job
from farbeam.storage.tracks import track_dataset
from farbeam.study.platform import Flight, Pointing
from farbeam.study.sampling import Timeline


def run(job: Job) -> None:
    timeline = job.setting("timeline", Timeline)
    track = job.setting("flight", Flight).track(timeline, np.arange(*job.settings["chunk"]))
    mounts = {name: beam.mount() for name, beam in job.setting("beams", dict[str, Pointing]).items()}
    job.write(track_dataset(track, mounts), "Orbit and boresights", may_have_gaps=True)
