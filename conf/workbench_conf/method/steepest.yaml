# @package _global_
# The paper's method: the steepest direction at each node.
defaults:
  - override /direction: pointwise
  - override /nearest_point: mdm
  - override /programme_solver: riccati
  - override /interpolation: linear
  - override /line_search: brent
  - override /penalty: multipliers

stop:
  max_iterations: 20000
  stationarity: 1.0e-3
  gap: 5.0e-3
weights:
  dynamics: 4.0
  endpoint: 4.0
  bounds: 4.0
  coupling: 4.0
  path: 4.0
  integral: 4.0
