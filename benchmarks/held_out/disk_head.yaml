description: Move a disk's head in the least time, and leave its flexible mode at rest.
horizon: [0.001, 0.02]
dynamics:
  x: v
  v: 800*u
  q: p
  p: -(2*pi*700)^2*q - 90*p + 800*u
controls: {u: [-1, 1]}
start: {x: 0, v: 0, q: 0, p: 0}
end: {x: 0.002, v: 0, q: 0, p: 0}
cost: {final: 1000*T}
