# A Snakemake 7 profile. sbatch takes the site's settings from SBATCH_PARTITION and SBATCH_ACCOUNT.
cluster: >-
  sbatch --parsable --job-name=uwaproc-{rule} --cpus-per-task={threads}
  --mem={resources.mem_mb} --time={resources.runtime} --output=.snakemake/log/slurm-%j.out
cluster-status: job-status
cluster-cancel: scancel
jobs: 100
cores: 1024
max-status-checks-per-second: 2
latency-wait: 60
restart-times: 1
keep-going: true
rerun-incomplete: true
