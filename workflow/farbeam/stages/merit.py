"""tables/patterns.csv: each port's figures of merit."""

from dataclasses import asdict

import pandas as pd

from farbeam.antenna.merit import port_merits
from farbeam.pipeline.instrument import antennas_of, layout_of
from farbeam.pipeline.job import Job
from farbeam.storage.tables import write_table


def run(job: Job) -> None:
    layout = layout_of(job)
    rows = [
        {
            "beam": name,
            "port": port,
            "origin": job.settings["origins"][name],
            **asdict(merit),
            "spillover": spillover,
        }
        for name, antenna in zip(job.settings["beams"], antennas_of(job), strict=True)
        for (port, merit), spillover in zip(
            port_merits(antenna.pattern).items(), layout.spillover(antenna), strict=True
        )
    ]
    write_table(pd.DataFrame(rows), job.output())
