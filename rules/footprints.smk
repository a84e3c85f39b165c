rule footprints:
    """Antenna temperatures for one chunk."""
    input:
        unpack(STUDY.inputs("footprints")),
    output:
        STUDY.output("footprints"),
    log:
        STUDY.log("footprints"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("footprints"),
        runtime=STUDY.runtime_min("footprints"),
    params:
        job=STUDY.job("footprints"),
    shell:
        STUDY.command("footprints")


rule merge:
    """A scenario's chunks in one file."""
    input:
        unpack(STUDY.inputs("merge")),
    output:
        STUDY.output("merge"),
    log:
        STUDY.log("merge"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("merge"),
        runtime=STUDY.runtime_min("merge"),
    params:
        job=STUDY.job("merge"),
    shell:
        STUDY.command("merge")
