# @package _global_
# Example 7.1 of the paper: one exact step on two cells.
defaults:
  - override /method: steepest
  - override /problem: example_7_1
  - override /penalty: fixed

line_search:
  tolerance: 1.0e-15
weights:
  dynamics: 1.0
  coupling: 2.0  # this example's last term has no factor 1/2
mesh:
  cells: 2
  max_cells: 2
steepest:
  scaling: false
  landing: false
