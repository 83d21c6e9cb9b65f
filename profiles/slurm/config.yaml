# skyfreq run --workflow-profile slurm. docs/season.md explains it; flags on the command line win.
# --profile slurm does not find this file, since Snakemake looks for that among the user's own.

# This profile replaces profiles/default, so it repeats its settings.
scheduler: greedy
keep-going: true
rerun-incomplete: true
rerun-triggers: [mtime]

executor: slurm
jobs: 100                    # in the queue at once
local-cores: 4               # the short rules run on the submitting host
latency-wait: 60             # seconds for a node's files to show on a shared file system
slurm-status-command: squeue # sacct needs an accounting database

# One submission for each pass, and one for its plots.
# No more passes to a group: a failed group loses all its outputs.
groups:
  merge_level1a: pass
  process_band: pass

default-resources:
  mem_mb: 2000
  runtime: 15 # minutes for each rule; a group gets the sum
