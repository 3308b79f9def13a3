rule check_reference:
    """Compare the rebuilt default study with the committed one."""
    input:
        rebuilt="results/paper/summary.nc",
        reference=str(ROOT / "results" / "reference" / "summary.nc"),
    log:
        "results/paper/logs/check_reference.log",
    params:
        script=plain_script("check_reference.py"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.script:q} {input.rebuilt:q} {input.reference:q} >{log:q} 2>&1"


rule update_reference:
    """Replace the committed results by the built ones."""
    input:
        products=products_of(REPORT_STUDIES),
        numbers=rules.compute_numbers.output,
        provenance="results/paper/provenance.json",
        pdf="results/report/report.pdf",
        nothing=warn_of_uncommitted_changes,
    log:
        "results/report/logs/update_reference.log",
    params:
        script=plain_script("update_reference.py"),
        studies=STUDIES,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "{params.script:q} {params.studies:q} >{log:q} 2>&1"
