"""The jobs that take one study, or one point of a sweep, from its settings to its statistics."""

from typing import Any

from farbeam.integrate.disk import faraday_grid, is_steep
from farbeam.numerics.arrays import blocks
from farbeam.pipeline.jobs import Jobs
from farbeam.study.antenna import AntennaSettings
from farbeam.study.model import Study
from farbeam.study.patterns import ReflectorPattern
from farbeam.study.platform import Flight, Pointing

# What one job may hold in memory, in bytes, and what a sample takes of it for each beam and case.
_CHUNK_BUDGET = 400e6
_BYTES_PER_FOOTPRINT = 500
_BYTES_PER_NODE = 10


class Chain:
    """Each method plans a stage, with only its own keys, and returns the paths of its files."""

    def __init__(self, jobs: Jobs, study: Study, root: str) -> None:
        self._jobs, self._study, self._root = jobs, study, root
        instrument = self._instrument = study.instrument
        self._survey = study.survey()
        altitude_span_km = self._survey.altitude_span_km()
        mounts = [beam.mount(instrument.attitude) for beam in instrument.beams.values()]
        self._steep = any(is_steep(mount, altitude_span_km, bool(instrument.spin_rpm)) for mount in mounts)
        self.patterns = {name: self._pattern(name) for name in instrument.beams}
        self.temperatures = {name: self._temperatures(name) for name in study.scenarios}

    def statistics(self) -> list[str]:
        return [
            self._add("statistics", f"statistics/{name}.nc", {"scenario": name}, temperatures=[path])
            for name, path in self.temperatures.items()
        ]

    def maps(self) -> list[str]:
        return [
            self._add("maps", f"maps/{name}.nc", self._timeline(name), temperatures=[self.temperatures[name]])
            for name in self._study.mapped_scenarios()
        ]

    def apc(self) -> str:
        scene = "textured" if self._steep else "smooth"
        settings = self._radiometer(scene) | {
            "permittivity": self._study.surface.permittivity,
            "apc_sst_range_c": self._study.corrections.apc_sst_range_c,
            "apc_seed": self._study.corrections.apc_seed,
        }
        outputs = {"main": "apc/apc.nc", "table": "tables/apc.csv"}
        return self._add(
            "apc", outputs, settings, patterns=list(self.patterns.values()), weights=self.weights(scene)
        )

    def corrections(self, **matrices: list[str]) -> list[str]:
        """`matrices` names, for each APC method, the file that holds it."""
        return [
            self._add(
                "corrections",
                f"corrections/{name}.nc",
                {
                    "scenario": name,
                    "corrections": self._study.corrections,
                    "permittivity": self._study.surface_of(name).permittivity,
                    "frequency_ghz": self._instrument.frequency_ghz,
                },
                temperatures=[path],
                **matrices,
            )
            for name, path in self.temperatures.items()
        ]

    def faraday_methods(self) -> list[str]:
        return [
            self._add(
                "faraday_methods",
                f"faraday_methods/{name}.nc",
                self._flight(name)
                | {"rotation": self._study.rotation(name).model_copy(update={"method": "path"})},
            )
            for name in self._study.method_scenarios()
        ]

    def merit(self) -> str:
        origins = {
            name: "file" if beam.pattern.model == "file" else f"modelled: {beam.pattern.model}"
            for name, beam in self._instrument.beams.items()
        }
        settings = self._antennas(list(self.patterns)) | {"pattern_cases": ["general"], "origins": origins}
        return self._add("merit", "tables/patterns.csv", settings, patterns=list(self.patterns.values()))

    def weights(self, scene: str) -> list[str]:
        return [
            self._add(
                "weights",
                f"weights/{scene}/{name}.nc",
                self._antennas([name]) | {"scene": scene},
                patterns=[path],
            )
            for name, path in self.patterns.items()
        ]

    def _pattern(self, name: str) -> str:
        beam = self._instrument.beams[name]
        aim = (
            beam.pattern.aimed(beam.look_deg, beam.azimuth_deg)
            if isinstance(beam.pattern, ReflectorPattern)
            else {}
        )
        settings = {
            "patterns": {name: beam.pattern},
            "frequency_ghz": self._instrument.frequency_ghz,
            "aim": aim,
        }
        return self._add("pattern", f"patterns/{name}.nc", settings)

    def _temperatures(self, name: str) -> str:
        study = self._study
        rotation, surface, fast = study.rotation(name), study.surface_of(name), study.integrator == "fast"
        few_nodes_serve = rotation.ionosphere.smooth and not self._steep
        scene = (
            "coast" if surface.land else "smooth" if few_nodes_serve and not surface.gridded else "textured"
        )
        nodes = fast and few_nodes_serve and rotation.ionosphere.model != "none"
        angles = {"rotation": rotation, "nodes": nodes}
        settings = self._radiometer(scene) | {
            "surface": surface,
            "rotation": rotation,
            "integrator": study.integrator,
        }
        shared = {"patterns": list(self.patterns.values()), "weights": self.weights(scene) if fast else []}
        chunks = []
        for index, samples in enumerate(blocks(study.timeline(name).count, self._chunk_samples())):
            file = f"{name}/{index:05d}.nc"
            # Every file of a chunk names its bounds, so that none passes for a chunk cut otherwise.
            bounds = {"chunk": [samples.start, samples.stop]}
            orbit = [self._add("orbit", f"orbit/{file}", self._flight(name) | bounds)]
            faraday = [self._add("faraday", f"faraday/{file}", angles | bounds, orbit=orbit)]
            inputs = {"orbit": orbit, "faraday": faraday} | shared
            chunks.append(self._add("footprints", f"footprints/{file}", settings | bounds, **inputs))
        return self._add("merge", f"antenna_temperature/{name}.nc", self._timeline(name), chunks=chunks)

    def _chunk_samples(self) -> int:
        footprints = len(self._instrument.beams) * len(self._study.pattern_cases)
        nodes = faraday_grid(self._instrument.frequency_ghz).size
        fitting = _CHUNK_BUDGET / (footprints * _BYTES_PER_FOOTPRINT + nodes * _BYTES_PER_NODE)
        return min(self._study.chunk_samples, int(fitting))

    def _timeline(self, scenario: str) -> dict[str, Any]:
        return {"timeline": self._study.timeline(scenario)}

    def _flight(self, scenario: str) -> dict[str, Any]:
        return self._timeline(scenario) | {
            "flight": Flight(orbit=self._instrument.orbit, spin_rpm=self._instrument.spin_rpm),
            "attitude": self._instrument.attitude,
            "beams": self._beams(list(self._instrument.beams), Pointing),
        }

    def _antennas(self, names: list[str]) -> dict[str, Any]:
        return {
            "beams": self._beams(names, AntennaSettings),
            "attitude": self._instrument.attitude,
            "pattern_cases": self._study.pattern_cases,
            "frequency_ghz": self._instrument.frequency_ghz,
            "spins": bool(self._instrument.spin_rpm),
            "survey": self._survey,
        }

    def _radiometer(self, scene: str) -> dict[str, Any]:
        return self._antennas(list(self.patterns)) | {"scene": scene, "normalise": self._study.normalise}

    def _beams(self, names: list[str], part: type[Pointing]) -> dict[str, Any]:
        return {
            name: self._instrument.beams[name].model_dump(include=set(part.model_fields)) for name in names
        }

    def _add(
        self, stage: str, outputs: str | dict[str, str], settings: dict[str, Any], **inputs: list[str]
    ) -> str:
        return self._jobs.add(stage, self._root, outputs, settings, inputs).target
