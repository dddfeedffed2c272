description: Dock with a station in a circular orbit on the least fuel, with thrusters along two axes.
horizon: 4000
parameters: {n: 0.00113}
dynamics:
  x: vx
  y: vy
  vx: 3*n^2*x + 2*n*vy + ax
  vy: -2*n*vx + ay
controls: {ax: [-0.005, 0.005], ay: [-0.005, 0.005]}
start: {x: -500, y: -3000, vx: 0, vy: 0.85}
end: {x: 0, y: 0, vx: 0, vy: 0}
cost: {running: abs(ax) + abs(ay)}
