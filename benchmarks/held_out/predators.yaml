description: Bring prey and predators to their balance by fishing both.
horizon: 12
dynamics:
  x: x - x*y - 0.4*x*w
  y: -y + x*y - 0.2*y*w
controls: {w: [0, 1]}
start: {x: 0.5, y: 0.7}
cost: {running: abs(x - 1) + abs(y - 1) + 0.05*w}
