from farbeam.stages.job import Job


def run(job: Job) -> None:
    raise NotImplementedError
