# @package _global_
# The three methods on every problem of the library, with five seconds a job.
stop:
  max_seconds: 5
plots: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: glob(*)
      method: newton,dca,steepest
