rule aggregate_solutions:
    input:
        script=script("aggregate_solutions"),
        code=code("aggregate_solutions"),
        solutions=lambda w: plan(w).all_solutions(),
    output:
        summary="results/{study}/summary.nc",
    log:
        "results/{study}/logs/aggregate_solutions.log",
    params:
        config=lambda w: json.dumps(plan(w).config.model_dump(mode="json")),
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=lambda w: plan(w).summary_minutes(),
    message:
        "Gathering {output.summary}"
    shell:
        RUN + "{output.summary:q} {params.config:q}" + LOG


rule record_provenance:
    input:
        script=script("record_provenance"),
        code=code("record_provenance"),
        summary="results/{study}/summary.nc",
    output:
        record=report(
            "results/{study}/provenance.json",
            caption="../report/provenance.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/record_provenance.log",
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Writing {output.record}"
    shell:
        RUN + "{input.summary:q} {output.record:q}" + LOG


rule check_reference:
    """Compare the rebuilt default study with the committed one."""
    input:
        script=script("check_reference"),
        rebuilt="results/paper/summary.nc",
        reference=str(ROOT / "results" / "reference" / "summary.nc"),
    localrule: True
    shell:
        RUN + "{input.rebuilt:q} {input.reference:q}"


rule update_reference:
    """Replace the committed results by the built ones."""
    input:
        script=script("update_reference"),
        built=[manuscript_inputs(), "results/paper/provenance.json"],
        pdf="results/report/report.pdf",
    localrule: True
    shell:
        RUN + "{STUDIES:q}"
