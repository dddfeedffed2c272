description: Make a resting neuron fire with the least charge.
horizon: 15
dynamics:
  v: v - v^3/3 - w + u
  w: 0.08*(v + 0.7 - 0.8*w)
controls: {u: [-0.5, 0.5]}
start: {v: -1.1994, w: -0.6243}
end: {v: [1.5, null]}
cost: {running: abs(u)}
