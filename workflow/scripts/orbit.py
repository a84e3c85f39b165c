"""Stage 1: the orbit, and each beam's boresight point."""

from farbeam.pipeline.job import Job
from farbeam.stages.orbit import OrbitStage
from farbeam.storage.tracks import track_dataset

_BYTES_PER_BORESIGHT = 700


def run(job: Job[OrbitStage]) -> None:
    chunk = job.settings.chunk
    mounts = {name: beam.mount() for name, beam in job.settings.beams.items()}
    pieces = chunk.pieces(_BYTES_PER_BORESIGHT * (1 + len(mounts)))
    tracks = (job.settings.flight.track(chunk.timeline, chunk.indices(piece)) for piece in pieces)
    job.write_pieces((track_dataset(each, mounts) for each in tracks), chunk.samples, "Orbit and boresights")
