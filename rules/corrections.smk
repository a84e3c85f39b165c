from farbeam.stages.apc import ApcStage
from farbeam.stages.corrections import CorrectionsStage
from farbeam.stages.roots import believed, nominal
from farbeam.stages.wildcards import beams, modelling, training


rule apc:
    """Each beam's antenna pattern correction, for the instrument that the processor believes in."""
    input:
        patterns=STUDY.each(rules.pattern.output[0], root=believed, beam=beams),
        weights=STUDY.each(rules.weights.output[0], root=believed, method=training, beam=beams),
        files=STUDY.files(ApcStage),
    output:
        matrices="{root}/apc/apc.nc",
        table="{root}/tables/apc.csv",
    log:
        "{root}/logs/apc/apc.log",
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=1500,
        runtime=STUDY.minutes(ApcStage),
    params:
        job=STUDY.job(ApcStage),
    shell:
        STUDY.script("apc.py")


rule corrections:
    """One scenario as the processor corrects it, and the errors that each method leaves."""
    input:
        temperatures=STUDY.shared(rules.merge.output[0]),
        apc=STUDY.shared(rules.apc.output.matrices),
        apc_nominal=STUDY.each(rules.apc.output.matrices, root=nominal),
        patterns=STUDY.each(rules.pattern.output[0], root=believed, beam=beams),
        weights=STUDY.each(rules.weights.output[0], root=believed, method=modelling, beam=beams),
        files=STUDY.files(CorrectionsStage),
    output:
        scores="{root}/corrections/{scenario}.nc",
        corrected="{root}/corrected/{scenario}.nc",
    log:
        "{root}/logs/corrections/{scenario}.log",
    group:
        "scenario"
    conda:
        STUDY.environment
    threads: 1
    resources:
        mem_mb=1500,
        runtime=STUDY.minutes(CorrectionsStage),
    params:
        job=STUDY.job(CorrectionsStage),
    shell:
        STUDY.script("corrections.py")
