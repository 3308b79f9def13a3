# snakemake --profile profiles/slurm all
# Add your site's slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 100
latency-wait: 60
# One SLURM job takes up to 16 solves and runs them on up to 8 cores.
cores: 8
local-cores: 2
groups:
  optimize_scheme: solve
  draw_channels: draw
  draw_temporary_channels: draw
group-components:
  solve: 16
  draw: 16
default-resources:
  mem_mb: 1000
  runtime: 10
