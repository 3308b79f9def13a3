rule plot_figure:
    input:
        script=script("plot_figure"),
        code=code("plot_figure"),
        summary="results/{study}/summary.nc",
    output:
        pdf="results/{study}/{figure}.pdf",
        png=report(
            "results/{study}/{figure}.png",
            caption="../report/figure.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/plot_{figure}.log",
    wildcard_constraints:
        figure="sum_rate|joint|convergence|exchange",
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Plotting {output.pdf}"
    shell:
        RUN + "{input.summary:q} {wildcards.figure} {output:q}" + LOG


rule tabulate_rates:
    input:
        script=script("tabulate_rates"),
        code=code("tabulate_rates"),
        summary="results/{study}/summary.nc",
    output:
        tex="results/{study}/sum_rate.tex",
        csv=report(
            "results/{study}/sum_rate.csv", caption="../report/rates.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/tabulate_rates.log",
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Writing {output.tex}"
    shell:
        RUN + "{input.summary:q} {output.tex:q} {output.csv:q}" + LOG


rule decide_claims:
    input:
        script=script("decide_claims"),
        code=code("decide_claims"),
        summary="results/{study}/summary.nc",
    output:
        tables=[f"results/{{study}}/{name}" for name in ("claims.tex", "verdicts.tex", "verdicts.md")],
        csv=report(
            "results/{study}/claims.csv", caption="../report/claims.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/decide_claims.log",
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Deciding {output.csv}"
    shell:
        RUN + "{input.summary:q} {output:q}" + LOG


rule execute_notebook:
    input:
        script=script("execute_notebook"),
        code=code("execute_notebook", "coopris.explore", "coopris.api", "coopris.blocks", *method_modules(*BUILT_IN)),
        notebook=str(ROOT / "notebooks" / "{notebook}.ipynb"),
        summary="results/{study}/summary.nc",
    output:
        page=report(
            "results/{study}/notebooks/{notebook}.html",
            caption="../report/notebook.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/notebook_{notebook}.log",
    resources:
        mem_mb=lambda w: plan(w).summary_mb() + plan(w).memory_mb(next(iter(plan(w).points)), 1),
        runtime=30,
    message:
        "Executing {output.page}"
    shell:
        RUN + "{input.notebook:q} {input.summary:q} {output.page:q}" + LOG


rule compute_numbers:
    input:
        script=script("compute_numbers"),
        code=code("compute_numbers"),
        manuscript=str(ROOT / "paper" / "report.tex"),
        summaries=[f"results/{name}/summary.nc" for name in ("paper", *STUDIES)],
    output:
        numbers="results/report/numbers.tex",
        corrections="results/report/corrections.tex",
    log:
        "results/report/logs/compute_numbers.log",
    localrule: True
    resources:
        mem_mb=PLANS["paper"].summary_mb(),
        runtime=10,
    message:
        "Computing {output.numbers}"
    shell:
        RUN + "{input.manuscript:q} {output.numbers:q} {output.corrections:q} "
        "{input.summaries:q}" + LOG


rule typeset_report:
    input:
        script=script("typeset_report"),
        code=code("typeset_report"),
        manuscript=str(ROOT / "paper" / "report.tex"),
        generated=manuscript_inputs(),
    output:
        pdf="results/report/report.pdf",
    log:
        "results/report/logs/typeset_report.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Typesetting {output.pdf}"
    shell:
        RUN + "{input.manuscript:q} {output.pdf:q}" + LOG
