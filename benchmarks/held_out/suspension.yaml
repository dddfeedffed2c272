description: Ride over a bump with a damper that can only dissipate.
horizon: 1.5
define:
  road: 0.05*max(0, 1 - abs(t - 0.2)/0.1)
  force: 16000*(wheel - body) + c*(wheel_v - body_v)
dynamics:
  body: body_v
  body_v: force/300
  wheel: wheel_v
  wheel_v: (max(160000*(road - wheel), -3400) - force)/45
controls: {c: [300, 3000]}
start: {body: 0, body_v: 0, wheel: 0, wheel_v: 0}
cost: {running: (force/300)^2}
