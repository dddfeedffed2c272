description: Shift a car sideways into a gap, going to and fro.
horizon: 20
dynamics:
  x: v*cos(heading)
  y: v*sin(heading)
  heading: v*tan(steer)/2.7
  v: a
controls: {a: [-1, 1], steer: [-0.6, 0.6]}
start: {x: 0, y: 1.5, heading: 0, v: 0}
end: {x: 0, y: 0, heading: 0, v: 0}
cost: {running: abs(v) + a^2 + 0.1*steer^2}
constraints: [abs(x) <= 4]
