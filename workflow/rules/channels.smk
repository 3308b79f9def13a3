rule draw_channels:
    input:
        script=script("draw_channels"),
        code=code("draw_channels"),
    output:
        channels=CHANNELS,
    log:
        "results/{study}/logs/channels/{point}/{first}-{last}.log",
    wildcard_constraints:
        study=studies_where(keep_channels=True),
    params:
        job=lambda w: plan(w).draw_job(w.point, *batch(w)).model_dump_json(),
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, 1),
        runtime=lambda w: plan(w).minutes(w.point, batch_trials(w)),
    message:
        "Drawing {output.channels}"
    shell:
        RUN + "{output.channels:q} {params.job:q}" + LOG


use rule draw_channels as draw_temporary_channels with:
    output:
        channels=temp(CHANNELS),
    wildcard_constraints:
        study=studies_where(keep_channels=False),
