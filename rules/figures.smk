from farbeam.figures.catalogue import report_labels

LABELS = report_labels(STUDY.plan.study)


rule figures:
    """Every figure, as PNG and PDF."""
    input:
        unpack(STUDY.inputs("figures")),
    output:
        [
            (
                report(path, caption=caption, category="Figures", labels=LABELS[Path(path).name])
                if caption
                else path
            )
            for path, caption in STUDY.figures()
        ],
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
