description: Six tanks in series are filled from empty to a set point.
name: six_tanks
horizon: 8
dynamics:
  a: 3*(u - a)
  b: 3*(a - b)
  c: 3*(b - c)
  d: 3*(c - d)
  e: 3*(d - e)
  f: 3*(e - f)
controls:
  u: free
start:
  a: 0
  b: 0
  c: 0
  d: 0
  e: 0
  f: 0
cost:
  running: (a - 1)^2 + (b - 1)^2 + (c - 1)^2 + (d - 1)^2 + (e - 1)^2 + (f - 1)^2 + 0.01*u^2
