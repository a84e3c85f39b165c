"""The pattern of one of a study's beams, with the Earth as that beam sees it."""

import numpy as np
from matplotlib.figure import Figure

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.pattern import draw_pattern
from farbeam.figures.results import Results
from farbeam.figures.sphere import EarthView
from farbeam.geometry.earth import MEAN_RADIUS_KM
from farbeam.storage.patterns import dataset_pattern
from farbeam.study.as_built import truth


def draw_beam(results: Results, spec: FigureSpec, ports: str) -> Figure:
    (name,) = spec.beams
    beam = truth(results.study).instrument.beams[name]
    origin = "from a file" if beam.pattern.model == "file" else f"modelled: {beam.pattern.model}"
    altitude_km = float(results.series(next(iter(results.study.scenarios)))["sc_alt"].mean())
    limb_deg = float(np.degrees(np.arcsin(MEAN_RADIUS_KM / (MEAN_RADIUS_KM + altitude_km))))
    merits = results.table("patterns")
    own = merits[(merits["beam"] == name) & merits["port"].isin(list(ports.lower()))]
    earth = EarthView(beam.look_deg, limb_deg, float(own["spillover"].mean()))
    pattern = dataset_pattern(results.dataset("patterns", name))
    return draw_pattern(pattern, f"Beam {name} ({origin})", ports, earth)
