# @package _global_
# The paper's method: the steepest direction at each node.
defaults:
  - override /direction: pointwise
  - override /nearest_point: mdm
  - override /interpolation: linear
  - override /line_search: brent
  - override /penalty: multipliers

stop:
  max_iterations: 20000
