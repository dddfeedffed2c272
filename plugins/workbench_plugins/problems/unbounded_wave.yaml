description: The horizon passes a conjugate point, so the cost has no lower limit (Fominyh, Section 8).
horizon: 10
dynamics:
  x: u
controls: {u: free}
start: {x: 0}
end: {x: 0}
cost:
  running: u^2 - x^2
# x = 0 is stationary, so no descent leaves it.
guess: {x: t*(10 - t)/25, u: (10 - 2*t)/25}
