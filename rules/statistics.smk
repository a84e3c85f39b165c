rule statistics:
    """One scenario's bias statistics."""
    input:
        unpack(STUDY.inputs("statistics")),
    output:
        STUDY.output("statistics"),
    log:
        STUDY.log("statistics"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("statistics"),
        runtime=STUDY.runtime_min("statistics"),
    params:
        job=STUDY.job("statistics"),
    shell:
        STUDY.command("statistics")


rule maps:
    """One long scenario's maps and latitude-time sections."""
    input:
        unpack(STUDY.inputs("maps")),
    output:
        STUDY.output("maps"),
    log:
        STUDY.log("maps"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("maps"),
        runtime=STUDY.runtime_min("maps"),
    params:
        job=STUDY.job("maps"),
    shell:
        STUDY.command("maps")
