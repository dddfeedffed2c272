# @package _global_
# The interpolation schemes, in the paper's method.
defaults:
  - override /method: steepest

stop:
  max_iterations: 3000
  max_seconds: 60
steepest:
  cost_change: 3.0e-3  # The last two problems would go on to hundreds of cells.
plots: false
repeats: 3

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: satellite,concave_trap,isoperimetric,min_fuel,min_time
      interpolation: linear,constant,gauss
