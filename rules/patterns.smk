rule pattern:
    """One beam's pattern, from a model or from files."""
    output:
        STUDY.output("pattern"),
    log:
        STUDY.log("pattern"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("pattern"),
        runtime=STUDY.runtime_min("pattern"),
    params:
        job=STUDY.job("pattern"),
    shell:
        STUDY.command("pattern")


rule weights:
    """One beam's pattern resampled on the disk's nodes."""
    input:
        unpack(STUDY.inputs("weights")),
    output:
        STUDY.output("weights"),
    log:
        STUDY.log("weights"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("weights"),
        runtime=STUDY.runtime_min("weights"),
    params:
        job=STUDY.job("weights"),
    shell:
        STUDY.command("weights")
