description: Follow a lorry that slows and speeds up, on little fuel and at a safe distance.
horizon: 60
dynamics:
  gap: 20 - 6*max(0, 1 - abs(t - 25)/12) - v
  v: u - 0.06 - 3e-4*v^2*(1 - 5/(gap + 10))
controls: {u: [-3, 0.8]}
start: {gap: 30, v: 20}
end: {gap: [null, 30], v: 20}
cost: {running: "max(u, 0)*v + 2*u^2"}
constraints: [gap >= 5 + 0.5*v]
