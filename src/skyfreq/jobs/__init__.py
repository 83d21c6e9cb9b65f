"""The bridge to Snakemake, one function per rule, and the console."""
