"""Stage 4: antenna temperatures for one chunk of a scenario."""

from farbeam.integrate.simulate import simulate
from farbeam.pipeline.instrument import channels_of
from farbeam.pipeline.job import Job
from farbeam.storage import netcdf
from farbeam.storage.tracks import read_track
from farbeam.study.faraday import FaradaySettings
from farbeam.study.scene import SceneSettings


def run(job: Job) -> None:
    track, settings = read_track(job.path("orbit")), job.setting("scene", SceneSettings)
    faraday = job.setting("rotation", FaradaySettings).build(track.time)
    dataset = simulate(
        track,
        channels_of(job, settings.normalise == "sphere"),
        settings.build(faraday, track.time.min(), track.time.max()),
        integrator=job.settings["integrator"],
        terms=settings.terms,
        angles=netcdf.read(job.path("faraday")),
    )
    job.write(dataset, "Antenna temperatures of one chunk", may_have_gaps=not dataset["on_earth"].all())
