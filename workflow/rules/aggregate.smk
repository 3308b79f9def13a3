rule aggregate_solutions:
    """Gather a study's solutions. They are too many for a command line; the recipe implies them."""
    input:
        solutions=lambda w: plan(w).all_solutions(),
        recipe=recipe_to(product("summary.nc")),
    output:
        summary="results/{study}/summary.nc",
    log:
        "results/{study}/logs/aggregate_solutions.log",
    params:
        script=job_script("aggregate_solutions.py"),
        settings=settings_to(product("summary.nc")),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=lambda w: plan(w).summary_minutes(),
    conda:
        ENVIRONMENT
    message:
        "Gathering {output.summary}"
    shell:
        "{params.script:q} {input.recipe:q} --out {output.summary:q} >{log:q} 2>&1"


use rule aggregate_solutions as aggregate_paper_solutions with:
    input:
        solutions=lambda w: (plan(w).paper_part or plan(w)).all_solutions(),
        recipe=recipe_to(product("paper_schemes.nc")),
    output:
        summary="results/{study}/paper_schemes.nc",
    log:
        "results/{study}/logs/aggregate_paper_solutions.log",
    params:
        script=job_script("aggregate_solutions.py"),
        settings=settings_to(product("paper_schemes.nc")),
    priority: EARLY_FIGURE


rule record_provenance:
    """Write down the config, the code and the files that made a study."""
    input:
        summary="results/{study}/summary.nc",
        recipe=recipe_to(product("provenance.json")),
    output:
        record=report(
            "results/{study}/provenance.json",
            caption="../report/provenance.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/record_provenance.log",
    params:
        script=job_script("record_provenance.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Writing {output.record}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output.record:q} >{log:q} 2>&1"
