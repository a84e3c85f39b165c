rule merit:
    """Each port's figures of merit."""
    input:
        unpack(STUDY.inputs("merit")),
    output:
        [report(path, caption="tables.rst", category="Tables") for path in STUDY.outputs("merit").values()],
    log:
        STUDY.log("merit"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("merit"),
        runtime=STUDY.runtime_min("merit"),
    params:
        job=STUDY.job("merit"),
    shell:
        STUDY.command("merit")


rule tables:
    """Bias, corrections and the comparison with the paper."""
    input:
        unpack(STUDY.inputs("tables")),
    output:
        [report(path, caption="tables.rst", category="Tables") for path in STUDY.outputs("tables").values()],
    log:
        STUDY.log("tables"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("tables"),
        runtime=STUDY.runtime_min("tables"),
    params:
        job=STUDY.job("tables"),
    shell:
        STUDY.command("tables")


if STUDY.plan.study.sweep:

    rule sweep:
        """One table for all the points of the sweep."""
        input:
            unpack(STUDY.inputs("sweep")),
        output:
            [
                report(path, caption="tables.rst", category="Tables")
                for path in STUDY.outputs("sweep").values()
            ],
        log:
            STUDY.log("sweep"),
        conda:
            STUDY.environment
        threads: 1
        resources:
            mem_mb=STUDY.memory_mb("sweep"),
            runtime=STUDY.runtime_min("sweep"),
        params:
            job=STUDY.job("sweep"),
        shell:
            STUDY.command("sweep")
