rule apc:
    """Each beam's antenna pattern correction."""
    input:
        unpack(STUDY.inputs("apc")),
    output:
        STUDY.output("apc"),
        "{root}/tables/apc.csv",
    log:
        STUDY.log("apc"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("apc"),
        runtime=STUDY.runtime_min("apc"),
    params:
        job=STUDY.job("apc"),
    shell:
        STUDY.command("apc")


rule corrections:
    """The errors that each correction leaves in one scenario."""
    input:
        unpack(STUDY.inputs("corrections")),
    output:
        STUDY.output("corrections"),
    log:
        STUDY.log("corrections"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("corrections"),
        runtime=STUDY.runtime_min("corrections"),
    params:
        job=STUDY.job("corrections"),
    shell:
        STUDY.command("corrections")
