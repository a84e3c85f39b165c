"""The four antenna temperatures and the electron content, along the orbit."""

from matplotlib.figure import Figure

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, span_at_least, title_panel
from farbeam.figures.results import Results
from farbeam.figures.titles import described
from farbeam.figures.trace import Trace

_ROWS = {
    "ta_v": "Tv (K)",
    "ta_h": "Th (K)",
    "ta_3": "T3 (K)",
    "ta_4": "T4 (K)",
    "vtec": "VTEC (TECU)",
    "lat": "Latitude (°N)",
}


def draw_stokes(results: Results, spec: FigureSpec) -> Figure:
    (scenario,), (case,) = spec.scenarios, spec.cases
    data = results.series(scenario).sel(pattern_case=case)
    trace = Trace(results, scenario, data)
    figure, axes = panels(len(_ROWS), 1, 8.0, sharex=True, height_ratios=[3, 3, 3, 3, 2, 2])
    for (panel,), (name, label) in zip(axes, _ROWS.items(), strict=True):
        for beam in spec.beams:
            trace.draw(panel, beam, data[name].sel(beam=beam).values)
        panel.set_ylabel(label)
        span_at_least(panel, 0.01)
    title_panel(axes[0, 0], described(results.study, scenario, case))
    axes[-1, 0].set_xlabel(trace.label)
    figure.align_ylabels()
    letter_panels(axes)
    legend_above(figure, trace.beam_keys(spec.beams))
    return figure
