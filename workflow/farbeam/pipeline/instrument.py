"""The instrument as several stages rebuild it from a job."""

from farbeam.antenna.antenna import Antenna
from farbeam.integrate.layout import Layout
from farbeam.integrate.radiometer import Radiometer
from farbeam.pipeline.job import Job
from farbeam.storage.patterns import read_stored_pattern
from farbeam.storage.weights import read_weights
from farbeam.study.antenna import AntennaSettings
from farbeam.study.platform import Attitude, OrbitEnvelope


def antennas_of(job: Job) -> list[Antenna]:
    attitude = job.setting("attitude", Attitude)
    return [
        optics.antenna(read_stored_pattern(path), attitude, job.settings["pattern_cases"])
        for optics, path in zip(
            job.setting("beams", dict[str, AntennaSettings]).values(), job.paths("patterns"), strict=True
        )
    ]


def layout_of(job: Job) -> Layout:
    altitude_span_km = job.setting("survey", OrbitEnvelope).altitude_span_km()
    return Layout(job.settings["frequency_ghz"], altitude_span_km, job.settings["spins"])


def radiometer_of(job: Job) -> Radiometer:
    """A job that is given no weights integrates directly."""
    antennas = antennas_of(job)
    weights = [read_weights(path) for path in job.paths("weights")] or [None] * len(antennas)
    return Radiometer(
        antennas, weights, layout_of(job), job.settings["scene"], job.settings["normalise"] == "sphere"
    )
