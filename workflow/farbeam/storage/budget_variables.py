"""What the columns of a budget are called."""

from farbeam.storage.score_variables import QUANTITIES

_MEASURED = {f"ta_{each}": ("k", "K", f"ta_{each}, as a change") for each in "vh34"}
_STATISTICS = {
    "rms": "rms error of",
    "p95": "95th percentile over the draws of the rms error of",
    "nominal": "rms error, were the truth as believed, of",
}

BUDGET = (
    {
        f"{name}_{statistic}_{ending}": {"long_name": f"{what} {words}", "units": unit}
        for name, (ending, unit, words) in (QUANTITIES | _MEASURED).items()
        for statistic, what in _STATISTICS.items()
    }
    | {
        f"{name}_share": {"long_name": f"share of the summed squared errors of {words}", "units": "1"}
        for name, (_, _, words) in QUANTITIES.items()
    }
    | {
        "source": {"long_name": "line of as_built, or all of them"},
        "interpolation_misfit": {"long_name": "largest relative difference from a full run", "units": "1"},
    }
)
