# Compiling is no rule. As an ordinary input it would rerun every solve when a scheme is added,
# and as an ancient() one it would hide from Snakemake the changes to all later jobs.
onstart:
    needs = json.dumps(MAIN.kernel_needs())
    subprocess.run([PYTHON, "-P", script("compile_kernels"), needs], check=True)


rule optimize_scheme:
    input:
        script=script("optimize_scheme"),
        code=lambda w: code("optimize_scheme", *method_modules(plan(w).schemes[w.scheme].method)),
        own_code=lambda w: plan(w).user_sources(w.point, w.scheme),
        channels=lambda w: plan(w).channels(w.point, w.first, w.last),
    output:
        solution=SOLUTIONS,
    log:
        "results/{study}/logs/solutions/{point}/{scheme}/{power}dBm/{first}-{last}.log",
    params:
        job=lambda w: plan(w).solve_job(w.point, w.scheme, w.power, *batch(w)).model_dump_json(),
    priority: 1  # before further draws, so that temporary channels go soon
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, batch_trials(w)),
        runtime=lambda w: plan(w).minutes(w.point, batch_trials(w), w.scheme),
    message:
        "Solving {output.solution}"
    shell:
        RUN + "{input.channels:q} {output.solution:q} {params.job:q}" + LOG
