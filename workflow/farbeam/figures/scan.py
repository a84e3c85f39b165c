"""A spinning beam's bias against its scan angle."""

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, span_at_least, title_panel
from farbeam.figures.results import Results
from farbeam.figures.series import BIAS_LABEL
from farbeam.figures.titles import described


def draw_scan_bias(results: Results, spec: FigureSpec) -> Figure:
    (scenario,) = spec.scenarios
    statistics = results.dataset("statistics", scenario)
    scan_deg = statistics["scan"].values
    figure, (row,) = panels(1, len(spec.cases), 3.0, sharey=True)
    for axes, case in zip(row, spec.cases, strict=True):
        for beam in spec.beams:
            own, style = statistics.sel(pattern_case=case, beam=beam), results.beam_style(beam)
            mean, std = own["scan_mean_bias_deg"].values, own["scan_std_bias_deg"].values
            axes.fill_between(scan_deg, mean - std, mean + std, color=style["color"], alpha=0.2, linewidth=0)
            axes.plot(scan_deg, mean, label=beam, markersize=3, **style)
        axes.set(xlim=(-5, 360), xticks=range(0, 361, 90))
        title_panel(axes, described(results.study, scenario, case), len(row))
    figure.supxlabel("Scan angle, clockwise from the beam's azimuth at the start (°)")
    row[0].set_ylabel(BIAS_LABEL)
    span_at_least(row[0], 0.01)
    scatter = Patch(color="0.8", linewidth=0, label="± one standard deviation")
    letter_panels(row)
    legend_above(figure, [*results.beam_keys(spec.beams), scatter])
    return figure
