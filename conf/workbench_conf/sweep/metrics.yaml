# @package _global_
# Metrics on the collocated form: the exact Hessian of `newton`, and its convex part in `dca`.
stop:
  max_seconds: 10
plots: false
repeats: 5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: train,dry_friction,one_sided_spring,dead_zone,goddard,free_flying_robot
      direction: newton,dca
