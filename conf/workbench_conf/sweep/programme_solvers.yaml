# @package _global_
# The solvers of the programme, in `newton`. Without the extra `piqp`, its jobs are declined.
stop:
  max_seconds: 20
plots: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: min_fuel,bryson_denham,min_time,train,dry_friction,one_sided_spring
      programme_solver: riccati,piqp
