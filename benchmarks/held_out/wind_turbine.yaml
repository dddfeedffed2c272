description: Take energy from a gusty wind, with a limit on the rotor's speed.
horizon: 60
define:
  wind: 9 + 2*sin(0.3*t) + sin(0.8*t)
  ratio: 40*w/wind
dynamics:
  w: (3.08*wind^3*max(0.45 - 0.012*(ratio - 7.5)^2, 0)/w - torque)/4000
controls: {torque: [0, 900]}
start: {w: 1.6}
end: {w: 1.6}
cost: {running: -torque*w + 2e-4*torque^2}
constraints: [0.8 <= w <= 1.9]
