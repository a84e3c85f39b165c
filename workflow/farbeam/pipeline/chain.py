"""The jobs that take one study, or one point of a sweep, from its settings to its statistics."""

from typing import Any

from farbeam.integrate.disk import faraday_grid
from farbeam.numerics.arrays import blocks
from farbeam.pipeline.jobs import Jobs
from farbeam.study.method import scenario_method, training_method
from farbeam.study.model import Study
from farbeam.study.patterns import ReflectorPattern
from farbeam.study.platform import Pointing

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
        self._radiometer = study.radiometer()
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
        settings = {
            "radiometer": self._radiometer,
            "survey": self._survey,
            "normalise": self._study.normalise,
            "permittivity": self._study.surface.permittivity,
            "apc_sst_range_c": self._study.corrections.apc_sst_range_c,
            "apc_seed": self._study.corrections.apc_seed,
        }
        outputs = {"main": "apc/apc.nc", "table": "tables/apc.csv"}
        return self._add(
            "apc",
            outputs,
            settings,
            patterns=list(self.patterns.values()),
            weights=self.weights(training_method(self._radiometer)),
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
        settings = {
            "radiometer": self._radiometer.model_copy(update={"pattern_cases": ["general"]}),
            "origins": origins,
        }
        return self._add("merit", "tables/patterns.csv", settings, patterns=list(self.patterns.values()))

    def weights(self, method: str) -> list[str]:
        return [
            self._add(
                "weights",
                f"weights/{method}/{name}.nc",
                {
                    "radiometer": self._radiometer.model_copy(
                        update={"beams": {name: self._radiometer.beams[name]}}
                    ),
                    "method": method,
                },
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
        rotation, method = study.rotation(name), scenario_method(study, name, self._radiometer)
        nodes = method == "shared_nodes" and rotation.ionosphere.model != "none"
        angles = {"rotation": rotation, "nodes": nodes, "beams": self._flight(name)["beams"]}
        settings = {
            "radiometer": self._radiometer,
            "scene": study.scene_of(name),
            "rotation": rotation,
            "integrator": study.integrator,
        }
        weights = [] if method == "direct" else self.weights(method)
        shared = {"patterns": list(self.patterns.values()), "weights": weights}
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
            "flight": self._study.flight(),
            "beams": self._beams(list(self._instrument.beams), Pointing),
        }

    def _beams(self, names: list[str], part: type[Pointing]) -> dict[str, Any]:
        return {
            name: self._instrument.beams[name].model_dump(include=set(part.model_fields)) for name in names
        }

    def _add(
        self, stage: str, outputs: str | dict[str, str], settings: dict[str, Any], **inputs: list[str]
    ) -> str:
        return self._jobs.add(stage, self._root, outputs, settings, inputs).target
