MANUSCRIPT = ROOT / "paper" / "report.tex"


def figure_summary(w):
    early = w.figure == "sum_rate" and plan(w).paper_part
    return (PAPER_SUMMARY if early else "results/{study}/summary.nc").format(study=w.study)


rule plot_figure:
    input:
        summary=figure_summary,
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
        figure="sum_rate|joint|convergence|exchange|rounds|components",
    params:
        code=lambda w: code("plot_figure"),
    priority: lambda w: EARLY_FIGURE if w.figure == "sum_rate" else 0
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Plotting {output.pdf}"
    shell:
        python("plot_figure") + "{input.summary:q} {wildcards.figure} {output:q}" + LOG


rule tabulate_rates:
    input:
        summary="results/{study}/summary.nc",
    output:
        tex="results/{study}/sum_rate.tex",
        csv=report(
            "results/{study}/sum_rate.csv", caption="../report/rates.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/tabulate_rates.log",
    params:
        code=lambda w: code("tabulate_rates"),
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Writing {output.tex}"
    shell:
        python("tabulate_rates") + "{input.summary:q} {output.tex:q} {output.csv:q}" + LOG


rule decide_claims:
    input:
        summary="results/{study}/summary.nc",
    output:
        tables=[f"results/{{study}}/{name}" for name in ("claims.tex", "verdicts.tex", "verdicts.md")],
        csv=report(
            "results/{study}/claims.csv", caption="../report/claims.rst", category="{study}"
        ),
    log:
        "results/{study}/logs/decide_claims.log",
    params:
        code=lambda w: code("decide_claims"),
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Deciding {output.csv}"
    shell:
        python("decide_claims") + "{input.summary:q} {output:q}" + LOG


rule execute_notebook:
    input:
        summary="results/{study}/summary.nc",
    output:
        page=report(
            "results/{study}/notebooks/{notebook}.html",
            caption="../report/notebook.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/notebook_{notebook}.log",
    params:
        code=lambda w: code("execute_notebook", "coopris", "coopris.explore", *BUILT_IN),
        notebook=lambda w: content(ROOT / "notebooks" / f"{w.notebook}.ipynb"),
    priority: 0.5  # the longest of the last jobs
    resources:
        mem_mb=lambda w: plan(w).summary_mb() + plan(w).memory_mb(next(iter(plan(w).points)), 1),
        runtime=30,
    message:
        "Executing {output.page}"
    shell:
        python("execute_notebook") + "{ROOT:q}/notebooks/{wildcards.notebook:q}.ipynb "
        "{input.summary:q} {output.page:q}" + LOG


rule compute_numbers:
    input:
        summaries=[f"results/{name}/summary.nc" for name in ("paper", *STUDIES)],
    output:
        numbers="results/report/numbers.tex",
        corrections="results/report/corrections.tex",
        lead="results/report/lead.tex",
        headline="results/report/headline.md",
    log:
        "results/report/logs/compute_numbers.log",
    params:
        code=lambda w: code("compute_numbers"),
        manuscript=lambda w: content(MANUSCRIPT),
    localrule: True
    resources:
        mem_mb=PLANS["paper"].summary_mb(),
        runtime=10,
    message:
        "Computing {output.numbers}"
    shell:
        python("compute_numbers") + "{MANUSCRIPT:q} results/report {input.summaries:q}" + LOG


rule typeset_report:
    input:
        generated=manuscript_inputs(),
    output:
        pdf="results/report/report.pdf",
    log:
        "results/report/logs/typeset_report.log",
    params:
        code=lambda w: code("typeset_report"),
        manuscript=lambda w: content(MANUSCRIPT),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Typesetting {output.pdf}"
    shell:
        python("typeset_report") + "{MANUSCRIPT:q} {output.pdf:q}" + LOG
