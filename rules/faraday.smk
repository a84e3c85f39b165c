rule faraday:
    """The Faraday angle along the boresights and over the disk, for one chunk."""
    input:
        unpack(STUDY.inputs("faraday")),
    output:
        STUDY.output("faraday"),
    log:
        STUDY.log("faraday"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("faraday"),
        runtime=STUDY.runtime_min("faraday"),
    params:
        job=STUDY.job("faraday"),
    shell:
        STUDY.command("faraday")


rule faraday_methods:
    """The path integral beside the two thin-layer approximations."""
    output:
        STUDY.output("faraday_methods"),
    log:
        STUDY.log("faraday_methods"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("faraday_methods"),
        runtime=STUDY.runtime_min("faraday_methods"),
    params:
        job=STUDY.job("faraday_methods"),
    shell:
        STUDY.command("faraday_methods")
