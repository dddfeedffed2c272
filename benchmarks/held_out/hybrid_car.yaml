description: Share a drive's power between an engine and a battery that ends as full as it began.
horizon: 600
define:
  demand: 12 + 25*sin(t/20)*cos(t/70)
  engine: max(demand - motor, 0)
dynamics:
  energy: -(motor + 0.004*motor^2)/3600
controls: {motor: [-20, 20]}
start: {energy: 0.6}
end: {energy: 0.6}
cost: {running: 0.06*engine + 0.0008*engine^2}
constraints: [0.5 <= energy <= 0.7]
