rule draw_channels:
    """Draw one batch of trials from the scenario."""
    input:
        recipe=recipe_to(draw),
    output:
        channels="results/{study}/channels/{point}/trials_{first}-{last}.nc",
    log:
        "results/{study}/logs/channels/{point}/{first}-{last}.log",
    wildcard_constraints:
        study=studies_where(keep_channels=True),
    params:
        script=job_script("draw_channels.py"),
        settings=settings_to(draw),
    priority: lambda w: cost(w).priority
    group:
        lambda w: cost(w).bundle
    resources:
        processors=1,
        mem_mb=lambda w: cost(w).memory_mb,
        runtime=lambda w: cost(w).minutes,
    conda:
        ENVIRONMENT
    message:
        "Drawing {output.channels}"
    shell:
        "{params.script:q} {input.recipe:q} --out {output.channels:q} >{log:q} 2>&1"


use rule draw_channels as draw_temporary_channels with:
    output:
        channels=temp("results/{study}/channels/{point}/trials_{first}-{last}.nc"),
    wildcard_constraints:
        study=studies_where(keep_channels=False),
