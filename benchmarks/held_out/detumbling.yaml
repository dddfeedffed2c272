description: Stop a tumbling satellite on the least gas.
horizon: 200
dynamics:
  p: (-30*q*r + u1)/80
  q: (70*p*r + u2)/120
  r: (-40*p*q + u3)/150
controls: {u1: [-0.2, 0.2], u2: [-0.2, 0.2], u3: [-0.2, 0.2]}
start: {p: 0.1, q: -0.08, r: 0.06}
end: {p: 0, q: 0, r: 0}
cost: {running: abs(u1) + abs(u2) + abs(u3)}
