description: Get the most methane from an algae-fed digester on a day that repeats.
# From the collection of control-toolbox's CTDirect.jl.
horizon: 10
define:
  light: max(0, sin(2*pi*t/10))^2
  mu2: 0.1*s/(s + 0.05)
dynamics:
  y: light*y/(1 + y) - (0.005 + u)*y
  s: -mu2*b + u*(y - s)
  b: (mu2 - u)*b
controls:
  u: [0, 1]
start: {y: [1, null], s: free, b: [1, null]}
cost:
  running: -mu2*b/3
constraints:
  - y >= 0
  - s >= 0
  - b >= 0.001
  - y(T) == y(0)
  - s(T) == s(0)
  - b(T) == b(0)
