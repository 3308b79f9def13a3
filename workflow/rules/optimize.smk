def drawn_channels(w):
    return plan(w).drawn_channels(w.point, w.first, w.last)


def channel_source(w):
    path = plan(w).config.channel_file
    return content(path) if path else code("draw_channels") + draw_job(w)


def solve_job(w):
    return plan(w).solve_job(w.point, w.scheme, w.power, *batch(w)).model_dump_json()


def solve_priority(w):
    """Long solves start before short ones, so that no core idles at the end."""
    seconds = plan(w).seconds(w.point, 1, w.scheme)
    return (EARLY_SOLVE if plan(w).is_early(w.scheme) else SOLVE) + seconds / (1 + seconds)


def solver_code(script, w):
    return code(script, plan(w).schemes[w.scheme].method, *plan(w).user_code(w.point, w.scheme))


def tune_job(w):
    return plan(w).tune_job(w.point, w.scheme, w.power).model_dump_json()


rule tune_scheme:
    input:
        RECORDS,
    output:
        record=TUNING,
    log:
        "results/{study}/logs/tuning/{point}/{scheme}/{power}dBm.log",
    params:
        code=lambda w: solver_code("tune_scheme", w),
        source=lambda w: content(plan(w).config.channel_file),
        job=tune_job,
        channels=lambda w, input: pack(plan(w).config.channel_file or ""),
        packed=lambda w, input: pack(tune_job(w)),
    priority: EARLY_DRAW
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, 1),
        runtime=lambda w: plan(w).minutes(w.point, plan(w).tuning_runs(w.scheme), w.scheme),
    message:
        "Tuning {output.record}"
    shell:
        python("tune_scheme") + "{params.channels} {output.record:q} {params.packed}" + LOG


rule optimize_scheme:
    input:
        RECORDS,
        channels=lambda w: [ancient(path) for path in drawn_channels(w)],
        drawn=lambda w: [path + DRAWN for path in drawn_channels(w)],
        tuning=lambda w: plan(w).tuning(w.point, w.scheme, w.power),
    output:
        solution=SOLUTIONS,
    log:
        "results/{study}/logs/solutions/{point}/{scheme}/{power}dBm/{first}-{last}.log",
    params:
        code=lambda w: solver_code("optimize_scheme", w),
        source=channel_source,
        job=solve_job,
        channels=lambda w, input: pack(plan(w).config.channel_file or input.channels[0]),
        packed=lambda w, input: pack(solve_job(w)),
    priority: solve_priority
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, batch_trials(w)),
        runtime=lambda w: plan(w).minutes(w.point, batch_trials(w), w.scheme),
    message:
        "Solving {output.solution}"
    shell:
        python("optimize_scheme") + "{params.channels} {output.solution:q} {params.packed} "
        "{input.tuning:q}" + LOG
