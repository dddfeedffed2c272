# @package _global_
# Descent in a Newton metric: one quadratic programme over all cells gives the direction.
defaults:
  - override /direction: newton
  - override /nearest_point: mdm
  - override /programme_solver: riccati
  - override /interpolation: gauss
  - override /line_search: armijo
  - override /penalty: steering

# These penalties are exact and measured in the problem's own sizes; most multipliers lie well below 100.
weights: {endpoint: 100, path: 100, integral: 100}
