rule figures:
    """Every figure, as PNG and PDF."""
    input:
        unpack(STUDY.inputs("figures")),
    output:
        [report(path, category="Figures", **shown) if shown else path for path, shown in STUDY.figures()],
    log:
        STUDY.log("figures"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("figures"),
        runtime=STUDY.runtime_min("figures"),
    params:
        job=STUDY.job("figures"),
    shell:
        STUDY.command("figures")


rule report_page:
    """One self-contained page with the answer, the figures and the settings."""
    input:
        unpack(STUDY.inputs("report")),
    output:
        STUDY.plan.report,
    log:
        STUDY.log("report"),
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=STUDY.memory_mb("report"),
        runtime=STUDY.runtime_min("report"),
    params:
        job=STUDY.job("report"),
    shell:
        STUDY.command("report")
