PAPER_SUMMARY = "results/{study}/paper_schemes.nc"


def packed_config(study):
    return pack(json.dumps(study.config.model_dump(mode="json")))


rule aggregate_solutions:
    input:
        solutions=lambda w: plan(w).all_solutions(),
    output:
        summary="results/{study}/summary.nc",
    log:
        "results/{study}/logs/aggregate_solutions.log",
    params:
        code=lambda w: code("aggregate_solutions"),
        config=lambda w: plan(w).config.model_dump_json(exclude={"channel_file"}),
        channel_file=lambda w: Path(plan(w).config.channel_file or "").name,
        packed=lambda w, input: packed_config(plan(w)),
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=lambda w: plan(w).summary_minutes(),
    message:
        "Gathering {output.summary}"
    shell:
        python("aggregate_solutions") + "{output.summary:q} {params.packed}" + LOG


use rule aggregate_solutions as aggregate_paper_solutions with:
    input:
        solutions=lambda w: plan(w).paper_part.all_solutions(),
    output:
        summary=PAPER_SUMMARY,
    log:
        "results/{study}/logs/aggregate_paper_solutions.log",
    wildcard_constraints:
        study=any_of(name for name in PLANS if PLANS[name].paper_part),
    params:
        code=lambda w: code("aggregate_solutions"),
        config=lambda w: plan(w).paper_part.config.model_dump_json(exclude={"channel_file"}),
        channel_file=lambda w: Path(plan(w).config.channel_file or "").name,
        packed=lambda w, input: packed_config(plan(w).paper_part),
    priority: EARLY_FIGURE


rule record_provenance:
    input:
        summary="results/{study}/summary.nc",
    output:
        record=report(
            "results/{study}/provenance.json",
            caption="../report/provenance.rst",
            category="{study}",
        ),
    log:
        "results/{study}/logs/record_provenance.log",
    params:
        code=lambda w: code("record_provenance"),
    localrule: True
    resources:
        mem_mb=lambda w: plan(w).summary_mb(),
        runtime=10,
    message:
        "Writing {output.record}"
    shell:
        python("record_provenance") + "{input.summary:q} {output.record:q}" + LOG


rule check_reference:
    """Compare the rebuilt default study with the committed one."""
    input:
        rebuilt="results/paper/summary.nc",
        reference=str(ROOT / "results" / "reference" / "summary.nc"),
    localrule: True
    shell:
        python("check_reference") + "{input.rebuilt:q} {input.reference:q}"


rule update_reference:
    """Replace the committed results by the built ones."""
    input:
        built=[manuscript_inputs(), "results/paper/provenance.json"],
        pdf="results/report/report.pdf",
    localrule: True
    shell:
        python("update_reference") + "{STUDIES:q}"
