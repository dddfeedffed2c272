description: Pump a swing with a soft stop up to an angle, on the least effort.
horizon: 10
dynamics:
  angle: w
  w: -4*sin(angle) - 0.1*w + 30*max(-angle - 0.4, 0) + u
controls: {u: [-0.6, 0.6]}
start: {angle: 0, w: 0}
end: {angle: 0.8, w: 0}
cost: {running: u^2}
