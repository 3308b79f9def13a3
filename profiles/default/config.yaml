# Snakemake reads this profile on every run.
scheduler: greedy
# Weighing every waiting job whenever one ends would be quadratic in a study of many batches.
scheduler-subsample: 100
show-failed-logs: true
# A killed run resumes as it is: the Snakefile holds a lock of its own, which dies with the run.
nolock: true
rerun-incomplete: true
