"""The system model: arrays in, arrays out. It knows nothing of files, plots or Snakemake."""
