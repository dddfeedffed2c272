method: newton
direction:
  name: newton
  starts: 8
nearest_point:
  name: mdm
  tolerance: 1.0e-14
  max_sweeps: 100
interpolation:
  name: gauss
line_search:
  name: armijo
  share: 0.0001
  factor: 0.5
  shortest: 1.0e-12
penalty:
  name: steering
  share: 0.05
  factor: 10.0
  max_weight: 1000000.0
stop:
  max_iterations: 2000
  max_seconds: 600.0
  endpoint_error: 1.0e-06
  constraint_error: 1.0e-05
  stationarity: 0.0001
  functional: null
  cost_error: 2.0e-05
mesh:
  cells: 4
  max_cells: 4000
weights:
  dynamics: 1.0
  endpoint: 100.0
  bounds: 1.0
  coupling: 1.0
  path: 100.0
  integral: 100.0
steepest:
  start: guess
  scaling: true
  residual: abs
  band: 0.1
  landing: true
  longest_step: 1.0
  cost_change: 0.0001
seed: 0
warm_start: null
