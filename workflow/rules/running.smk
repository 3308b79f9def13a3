# What surrounds the jobs of a run: their number at once, their kernels and what the user sees.
def slots():
    """Return how many jobs run at once. More of them than processors only share the cache."""
    from joblib import cpu_count

    if not workflow.local_exec:
        return workflow.nodes or 1
    return min(workflow.cores, workflow.nodes or workflow.cores, cpu_count())


def kernel_needs():
    """Return the kernels of the solves to come. On one machine, later solves compile their own."""
    solves = [job.wildcards for job in workflow.dag.needrun_jobs() if job.name == "optimize_scheme"]
    if workflow.local_exec:
        solves = [w for w in solves if plan(w).is_early(w.scheme)] or solves
    cells = {(w.study, w.point, w.scheme) for w in solves}
    return sorted({PLANS[study].kernels(point, name) for study, point, name in cells} - {None})


# Compiling is no rule. As an ordinary input it would rerun every solve when a scheme is added,
# and as an ancient() one it would hide from Snakemake the changes to all later jobs.
onstart:
    if workflow.local_exec and slots() < workflow.cores:
        logger.info(f"Running at most {slots()} job(s) at once, to fit this machine.")
        workflow.register_resource("_cores", slots())
    if needs := kernel_needs():
        subprocess.run([PYTHON, "-P", script("compile_kernels"), json.dumps(needs)], check=True)


def cost(job):
    w = job.wildcards
    if job.name in ("optimize_scheme", "tune_scheme"):
        scheme = plan(w).schemes[w.scheme]
        kind = scheme.method, scheme.surface, scheme.cooperation
        runs = plan(w).tuning_runs(w.scheme) if job.name == "tune_scheme" else batch_trials(w)
        return Cost(kind, plan(w).seconds(w.point, runs, w.scheme))
    if job.name.startswith("draw_"):
        return Cost("draw", plan(w).seconds(w.point, batch_trials(w)))
    return Cost(job.name, {"execute_notebook": 10, "typeset_report": 10}.get(job.name, 2))


def forecast():
    jobs = [job for job in workflow.dag.needrun_jobs() if not job.rule.norun]
    return Forecast({job.jobid: cost(job) for job in jobs}, slots())


def figure_notice(job):
    w = job.wildcards
    if job.rule_name == "plot_figure" and (w["study"], w["figure"]) == (MAIN.config.name, "sum_rate"):
        whose = "The paper's" if has_paper_schemes(MAIN.schemes) else "The"
        return f"{whose} figure is ready: {Path('results', w['study'], 'sum_rate.pdf').absolute()}"


if workflow.is_main_process:
    if wants_line(workflow.output_settings):
        plain = next(each for each in logger.handlers if each.name == "DefaultStreamHandler")
        log_file = ", ".join(map(os.path.relpath, workflow.logger_manager.get_logfile()))
        logger.removeHandler(plain)
        logger.addHandler(ProgressLine(plain, log_file, forecast))
    logger.addHandler(Announcer(logger, figure_notice))
