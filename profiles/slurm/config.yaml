# snakemake --profile profiles/slurm all
# Add your site's slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 100
latency-wait: 60
local-cores: 2
keep-going: true
default-resources:
  mem_mb: 1000
  runtime: 10
# How many jobs share one SLURM job. A brief one is expected to take up to 10 s, a short one 100 s.
group-components:
  brief_draws: 50
  short_draws: 12
  brief_tunings: 50
  short_tunings: 12
  brief_solves: 50
  short_solves: 12
