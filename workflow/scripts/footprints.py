"""Stage 4: antenna temperatures for one chunk of a scenario."""

from farbeam.integrate.simulate import simulate
from farbeam.pipeline.instrument import channels_of
from farbeam.pipeline.job import Job
from farbeam.stages.footprints import FootprintsStage
from farbeam.storage import netcdf
from farbeam.storage.tracks import read_track


def run(job: Job[FootprintsStage]) -> None:
    settings, track = job.settings, read_track(job.path("orbit"))
    dataset = simulate(
        track,
        channels_of(job, settings.radiometer, settings.scene.normalise == "sphere"),
        settings.scene_along(track),
        integrator=settings.integrator,
        terms=settings.scene.terms,
        threads=job.threads,
        angles=netcdf.read(job.path("angles")),
    )
    if settings.single_precision:
        dataset = netcdf.in_single_precision(dataset)
    job.write(dataset, "Antenna temperatures of one chunk", may_have_gaps=not dataset["on_earth"].all())
