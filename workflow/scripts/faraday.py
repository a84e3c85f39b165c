"""Stage 2: the Faraday angle along each boresight, and on nodes that cover the whole disk."""

from farbeam.integrate.angles import faraday_angles
from farbeam.pipeline.job import Job
from farbeam.stages.faraday import FaradayStage
from farbeam.storage.tracks import read_track


def run(job: Job[FaradayStage]) -> None:
    track = read_track(job.path("orbit"))
    faraday = job.settings.rotation.build(track.time)
    mounts = {name: beam.mount() for name, beam in job.settings.beams.items()}
    angles = faraday_angles(track, mounts, faraday, job.settings.nodes)
    job.write(angles, "Faraday angle", may_have_gaps=bool(angles["faraday_angle"].isnull().any()))
