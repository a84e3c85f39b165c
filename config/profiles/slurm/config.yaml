# farbeam on SLURM: see docs/cluster.md. The rules declare memory and run time.
executor: slurm
# At most this many jobs in the queue.
jobs: 100
# For each SLURM job. The jobs of a group then run one after another, in the memory of one.
cores: 1
# Seconds for which a node's files may lag behind on the shared disk.
latency-wait: 60
# A node may fail; and jobs that do not need a failed one still run.
retries: 1
keep-going: true
rerun-incomplete: true
# A long command line, or a quote in a path, survives in a script.
slurm-pass-command-as-script: true

# If your site has no default for them:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
