# @package _global_
# The steering exact-penalty DC algorithm, which the paper compares itself with.
defaults:
  - override /direction: dca
  - override /nearest_point: mdm
  - override /programme_solver: riccati
  - override /interpolation: gauss
  - override /line_search: armijo
  - override /penalty: steering

# These penalties are exact and measured in the problem's own sizes; most multipliers lie well below 100.
weights: {endpoint: 100, path: 100, integral: 100}
