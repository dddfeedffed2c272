# @package _global_
# The line searches, in the paper's method.
defaults:
  - override /method: steepest

stop:
  max_iterations: 1000
  max_seconds: 20
plots: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: abs_decay,satellite,concave_trap,isoperimetric,weak_minimum
      line_search: brent,golden,armijo
