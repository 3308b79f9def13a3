# A channel file is too large to checksum for each of its solves, and its date means nothing after
# a copy. So a solve ignores that date. It learns from an empty file with this ending that the draw
# is about to run, and from its own params that the draw has changed since.
DRAWN = ".drawn"


def draw_job(w):
    return plan(w).draw_job(w.point, *batch(w)).model_dump_json()


rule draw_channels:
    input:
        RECORDS,
    output:
        channels=CHANNELS,
        drawn=touch(CHANNELS + DRAWN),
    log:
        "results/{study}/logs/channels/{point}/{first}-{last}.log",
    wildcard_constraints:
        study=studies_where(keep_channels=True),
    params:
        code=lambda w: code("draw_channels"),
        job=draw_job,
        packed=lambda w, input: pack(draw_job(w)),
    # Temporary channels wait for all solves that can run, so that the earlier ones go soon.
    priority: lambda w: EARLY_DRAW if plan(w).paper_part and plan(w).config.keep_channels else 0
    resources:
        mem_mb=lambda w: plan(w).memory_mb(w.point, 1),
        runtime=lambda w: plan(w).minutes(w.point, batch_trials(w)),
    message:
        "Drawing {output.channels}"
    shell:
        python("draw_channels") + "{output.channels:q} {params.packed}" + LOG


use rule draw_channels as draw_temporary_channels with:
    output:
        channels=temp(CHANNELS),
        drawn=touch(CHANNELS + DRAWN),
    wildcard_constraints:
        study=studies_where(keep_channels=False),
