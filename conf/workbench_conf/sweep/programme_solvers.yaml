# @package _global_
# The solvers of the programme, in `newton`. Without the extra `piqp`, its jobs are declined.
stop:
  max_seconds: 10
plots: false
repeats: 5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: train,dry_friction,one_sided_spring,dead_zone,goddard,free_flying_robot
      programme_solver: riccati,piqp
