rule orbit:
    """The orbit, and each beam's frame and boresight point, for one chunk."""
    output:
        STUDY.output("orbit"),
    log:
        STUDY.log("orbit"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("orbit"),
        runtime=STUDY.runtime_min("orbit"),
    params:
        job=STUDY.job("orbit"),
    shell:
        STUDY.command("orbit")
