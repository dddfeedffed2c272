# @package _global_
# Example 7.4 of the paper: the train, from zero and up to 480 cells. docs/paper.md lists what differs from the paper.
defaults:
  - override /method: steepest
  - override /problem: train

mesh:
  cells: 15
  max_cells: 480
steepest:
  start: rest
  landing: false
  cost_change: 0.0
stop:
  endpoint_error: 2.0e-5  # the paper's 4e-3 of the 200 metres
  stationarity: 5.0e-3
