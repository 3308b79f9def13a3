rule plot_figure:
    """Draw one figure of a study, and write its numbers for pgfplots."""
    input:
        summary=lambda w: SESSION.study_with(w.study, w.figure).summary_for(w.figure),
        recipe=recipe_to(product("{figure}.pdf")),
    output:
        pdf="results/{study}/{figure}.pdf",
        png=report(
            "results/{study}/{figure}.png",
            caption="../report/figure.rst",
            category="{study}",
        ),
        table="results/{study}/{figure}.dat",
    log:
        "results/{study}/logs/plot_{figure}.log",
    wildcard_constraints:
        figure=any_of(FIGURES),
    params:
        script=job_script("plot_figure.py"),
    priority: lambda w: EARLY_FIGURE if w.figure in MAIN_FIGURES else 0
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Plotting {output.pdf}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output.pdf:q} {output.png:q} {output.table:q} >{log:q} 2>&1"


rule tabulate_rates:
    """Write the table of a study's objective."""
    input:
        summary=lambda w: SESSION.study_with(w.study, w.objective).file("summary.nc"),
        recipe=recipe_to(product("{objective}.tex")),
    output:
        tex="results/{study}/{objective}.tex",
        csv=report(
            "results/{study}/{objective}.csv", caption="../report/rates.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/tabulate_{objective}.log",
    wildcard_constraints:
        objective=any_of(MAIN_FIGURES),
    params:
        script=job_script("tabulate_rates.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Writing {output.tex}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output.tex:q} {output.csv:q} >{log:q} 2>&1"


rule tabulate_published:
    """Write a study's means beside the published values that its config carries."""
    input:
        summary="results/{study}/summary.nc",
        recipe=recipe_to(product("published.csv")),
    output:
        csv="results/{study}/published.csv",
    log:
        "results/{study}/logs/tabulate_published.log",
    params:
        script=job_script("tabulate_published.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Writing {output.csv}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output.csv:q} >{log:q} 2>&1"


rule decide_claims:
    """Test the paper's claims on a study."""
    input:
        summary="results/{study}/summary.nc",
        recipe=recipe_to(product("claims.tex")),
    output:
        tables=[
            "results/{study}/claims.tex",
            "results/{study}/verdicts.tex",
            "results/{study}/verdicts.md",
        ],
        csv=report(
            "results/{study}/claims.csv", caption="../report/claims.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/decide_claims.log",
    params:
        script=job_script("decide_claims.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Deciding {output.csv}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output:q} >{log:q} 2>&1"


rule execute_notebook:
    """Run one of the notebooks on a study."""
    input:
        summary="results/{study}/summary.nc",
        recipe=recipe_to(product("notebooks/{notebook}.html")),
    output:
        page=report(
            "results/{study}/notebooks/{notebook}.html",
            caption="../report/notebook.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/notebook_{notebook}.log",
    params:
        script=job_script("execute_notebook.py"),
    priority: 0.5  # the longest of the last jobs
    resources:
        processors=1,
        mem_mb=lambda w: plan(w).notebook_mb(),
        runtime=30,
    conda:
        ENVIRONMENT
    message:
        "Executing {output.page}"
    shell:
        "{params.script:q} {input.recipe:q} --summary {input.summary:q} "
        "--out {output.page:q} >{log:q} 2>&1"


rule compute_numbers:
    """Compute the numbers that the report and the README cite."""
    input:
        summaries=expand("results/{study}/summary.nc", study=REPORT_STUDIES),
        recipe=recipe_to(part_of_report("numbers.tex")),
    output:
        numbers="results/report/numbers.tex",
        corrections="results/report/corrections.tex",
        findings="results/report/findings.tex",
        headline="results/report/headline.md",
        exchanges="results/report/exchanges.tex",
        readings="results/report/readings.tex",
        geometry="results/report/geometry.pdf",
    log:
        "results/report/logs/compute_numbers.log",
    params:
        script=job_script("compute_numbers.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=lambda w: SESSION.study("paper").plan.summary_mb(),
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Computing {output.numbers}"
    shell:
        "{params.script:q} {input.recipe:q} --summaries {input.summaries:q} "
        "--out {output:q} >{log:q} 2>&1"


rule typeset_report:
    """Typeset paper/report.tex, which includes the studies' figures, tables and numbers."""
    input:
        products=products_of(REPORT_STUDIES),
        numbers=rules.compute_numbers.output,
        recipe=recipe_to(part_of_report("report.pdf")),
    output:
        pdf="results/report/report.pdf",
    log:
        "results/report/logs/typeset_report.log",
    params:
        script=job_script("typeset_report.py"),
    localrule: True
    resources:
        processors=1,
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    message:
        "Typesetting {output.pdf}"
    shell:
        "{params.script:q} {input.recipe:q} --generated {input.products:q} {input.numbers:q} "
        "--out {output.pdf:q} >{log:q} 2>&1"
