"""The study's CSV tables, gathered from each scenario's statistics."""

from farbeam.analysis.published import comparison
from farbeam.analysis.rows import bias_rows, correction_rows, gathered, method_rows
from farbeam.pipeline.job import Job
from farbeam.stages.tables import TablesStage
from farbeam.storage.tables import write_table


def run(job: Job[TablesStage]) -> None:
    bias = gathered(job.paths("statistics"), bias_rows)
    corrections = gathered(job.paths("corrections"), correction_rows)
    write_table(bias, job.output("bias"))
    write_table(corrections, job.output("corrections"))
    if job.settings.compare_with_paper:
        write_table(comparison(bias, corrections), job.output("comparison"))
    if angles := job.paths("faraday_methods"):
        write_table(gathered(angles, method_rows), job.output("faraday_methods"))
