"""Stage 1: the orbit, and each beam's boresight point."""

from farbeam.pipeline.job import Job
from farbeam.stages.orbit import OrbitStage
from farbeam.storage.tracks import track_dataset


def run(job: Job[OrbitStage]) -> None:
    chunk = job.settings.chunk
    track = job.settings.flight.track(chunk.timeline, chunk.indices)
    mounts = {name: beam.mount() for name, beam in job.settings.beams.items()}
    job.write(track_dataset(track, mounts), "Orbit and boresights", may_have_gaps=True)
