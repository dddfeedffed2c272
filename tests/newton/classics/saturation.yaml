description: "The actuator saturates: |u| = min(|1.1 - t|/a, 1) with a^2 = 0.63."
horizon: 2.2
dynamics:
  x: v
  v: clip(u, -1, 1)
controls: {u: free}
start: {x: 0, v: 0}
end: {x: 1, v: 0}
cost: {running: u^2}
