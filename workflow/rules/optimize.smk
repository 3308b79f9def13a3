rule tune_scheme:
    """Choose a scheme's options at one power, on trials that no result is rated on."""
    input:
        channel_file=own_channels,
        recipe=recipe_to(tune),
    output:
        record="results/{study}/tuning/{point}/{scheme}/{power}dBm.json",
    log:
        "results/{study}/logs/tuning/{point}/{scheme}/{power}dBm.log",
    params:
        script=job_script("tune_scheme.py"),
        settings=settings_to(tune),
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
        "Tuning {output.record}"
    shell:
        "{params.script:q} {input.recipe:q} --out {output.record:q} >{log:q} 2>&1"


rule optimize_scheme:
    """Solve one batch of trials for one scheme at one power."""
    input:
        channels=drawn_channels,  # from draw_channels
        channel_file=own_channels,
        tuning=tuned_options,  # from tune_scheme
        recipe=recipe_to(solve),
    output:
        solution="results/{study}/solutions/{point}/{scheme}/{power}dBm/trials_{first}-{last}.nc",
    log:
        "results/{study}/logs/solutions/{point}/{scheme}/{power}dBm/{first}-{last}.log",
    params:
        script=job_script("optimize_scheme.py"),
        settings=settings_to(solve),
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
        "Solving {output.solution}"
    shell:
        "{params.script:q} {input.recipe:q} --channels {input.channels:q} "
        "--tuning {input.tuning:q} --out {output.solution:q} >{log:q} 2>&1"
