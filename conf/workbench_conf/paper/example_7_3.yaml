# @package _global_
# Example 7.3 of the paper, down to the value at which the paper stops.
defaults:
  - override /method: steepest
  - override /problem: satellite
  - override /penalty: fixed

weights:
  dynamics: 1.0
  endpoint: 1.0
  coupling: 1.0
mesh:
  cells: 10
  max_cells: 10
steepest:
  scaling: false
stop:
  functional: 0.00551
  endpoint_error: 6.0e-3
