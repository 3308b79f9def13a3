# Snakemake reads this profile on every run.
scheduler: greedy
show-failed-logs: true
# The jobs' own records tell what is current, so Snakemake's need not, and may be lost.
rerun-triggers: mtime
ignore-incomplete: true
# Only --list-changes reads this. It would otherwise fail on the outputs of a killed run.
rerun-incomplete: true
# A solution or summary that was only copied or touched is known by its checksum.
max-checksum-file-size: 100MB
# All but source-cache, which moves that cache from the home folder to a temporary one.
shared-fs-usage:
  - input-output
  - persistence
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies
