description: Keep an epidemic under the hospitals' capacity with the least restriction.
horizon: 200
dynamics:
  s: -0.3*(1 - u)*s*i
  i: 0.3*(1 - u)*s*i - 0.1*i
controls: {u: [0, 0.7]}
start: {s: 0.99, i: 0.01}
cost: {running: u + 0.5*u^2}
constraints: [i <= 0.08]
