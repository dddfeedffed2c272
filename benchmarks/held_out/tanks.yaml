description: Fill the lower of two tanks, between which the flow may turn.
horizon: 100
dynamics:
  a: 0.05*pump - 0.04*(a - b)/sqrt(abs(a - b) + 0.01)
  b: 0.04*(a - b)/sqrt(abs(a - b) + 0.01) - 0.015*sqrt(b)
controls: {pump: [0, 1]}
start: {a: 0.2, b: 0.6}
cost: {running: abs(b - 1) + 0.1*pump^2}
constraints: [a <= 1.4]
