description: A nonsmooth variational problem whose solution is x = 0 (Fominyh, Example 7.1).
horizon: 1
dynamics:
  x: -abs(x)
start: {x: 0}
cost:
  running: abs(dot(x))
guess: {x: t - 0.5, dot(x): 0}
