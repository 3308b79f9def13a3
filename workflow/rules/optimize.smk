rule compile_kernels:
    input:
        script=script("compile_kernels"),
        code=code("compile_kernels", *method_modules(*BUILT_IN)),
    output:
        touch("results/{study}/logs/kernels.compiled"),
    log:
        "results/{study}/logs/compile_kernels.log",
    params:
        needs=lambda w: json.dumps(plan(w).kernel_needs()),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    message:
        "Compiling the kernels"
    shell:
        RUN + "{params.needs:q}" + LOG


rule optimize_scheme:
    input:
        script=script("optimize_scheme"),
        code=lambda w: code("optimize_scheme", *method_modules(plan(w).schemes[w.scheme].method)),
        own_code=lambda w: plan(w).user_sources(w.point, w.scheme),
        channels=lambda w: plan(w).channels(w.point, w.first, w.last),
        # Only an order: compiling for a new scheme must not rerun the others.
        compiled=ancient("results/{study}/logs/kernels.compiled"),
    output:
        solution=SOLUTIONS,
    log:
        "results/{study}/logs/solutions/{point}/{scheme}/{power}dBm/{first}-{last}.log",
    params:
        settings=lambda w: json.dumps(plan(w).solve_settings(w.point, w.scheme, w.power)),
        offset=lambda w: 0 if plan(w).config.channel_file else w.first,
    priority: 1  # before further draws, so that temporary channels go soon
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, batch_trials(w)),
        runtime=lambda w: plan(w).minutes(w.point, batch_trials(w), w.scheme),
    message:
        "Solving {output.solution}"
    shell:
        RUN + "{input.channels:q} {output.solution:q} {params.settings:q} "
        "{wildcards.first} {wildcards.last} {params.offset}" + LOG
