"""The error of the two thin-layer Faraday angles against the path integral."""

from matplotlib.figure import Figure

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, span_at_least, title_panel
from farbeam.figures.results import Results
from farbeam.figures.titles import scenario_title
from farbeam.figures.trace import Trace


def draw_faraday_methods(results: Results, spec: FigureSpec) -> Figure:
    (scenario,) = spec.scenarios
    data = results.dataset("faraday_methods", scenario)
    trace, angle_deg = Trace(results, scenario, data), data["faraday_angle"]
    methods = [method for method in data["faraday_method"].values if method != "path"]
    figure, (row,) = panels(1, len(methods), 2.8, sharey=True)
    for axes, method in zip(row, methods, strict=True):
        error_deg = angle_deg.sel(faraday_method=method) - angle_deg.sel(faraday_method="path")
        for beam in spec.beams:
            trace.draw(axes, beam, error_deg.sel(beam=beam).values)
        rms_deg = float((error_deg**2).mean()) ** 0.5
        title_panel(
            axes, f"{scenario_title(results.study, scenario)}: {method}, {rms_deg:.3f}° rms", len(methods)
        )
        axes.set_xlabel(trace.label)
    row[0].set_ylabel("Thin layer − path integral (°)")
    span_at_least(row[0], 0.001)
    letter_panels(row)
    legend_above(figure, trace.beam_keys(spec.beams))
    return figure
