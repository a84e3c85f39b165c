"""Stage 5: one scenario's bias statistics."""

from farbeam.analysis.bias import FOR_STATISTICS, bias_statistics
from farbeam.errors import warn
from farbeam.pipeline.job import Job
from farbeam.stages.statistics import StatisticsStage
from farbeam.storage import netcdf


def run(job: Job[StatisticsStage]) -> None:
    statistics = bias_statistics(netcdf.read_blocks(job.path("temperatures"), only=FOR_STATISTICS))
    beyond_45, wrapped = (
        100 * float(statistics[name].max()) for name in ("beyond_45_share", "ambiguous_share")
    )
    if beyond_45 > 0:
        warn(
            f"In scenario {job.settings.scenario} the rotation passes 45° in up to {beyond_45:.3g} % of a "
            "beam's samples, where the paper's arctangent is ambiguous and the sign of Q settles it. "
            f"It wraps past 90° in {wrapped:.3g} %: there the angle is ambiguous by 180°, "
            "`angle_ambiguous` is set and VTEC is masked."
        )
    job.write(statistics, "Bias statistics", may_have_gaps=True)
