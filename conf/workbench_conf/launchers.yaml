# The workbench's defaults for hydra/launcher=NAME, laid over the launcher's own. Override them as hydra.launcher.KEY.
joblib:
  n_jobs: -1  # One worker a core; joblib shares the threads out between the workers.
  batch_size: "1"  # Jobs differ too much in length to be handed out in batches.
submitit_slurm:
  cpus_per_task: 1
  timeout_min: 30
  signal_delay_s: 30  # A job that nears its time limit gets this long to save its best control.
  array_parallelism: 64
  setup:
    - export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK NUMBA_NUM_THREADS=$SLURM_CPUS_PER_TASK
