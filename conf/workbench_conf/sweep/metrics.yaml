# @package _global_
# Metrics on the collocated form: the exact Hessian of `newton`, and its convex part in `dca`.
stop:
  max_seconds: 20
plots: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: min_fuel,bryson_denham,min_time,train,dry_friction,one_sided_spring
      direction: newton,dca
