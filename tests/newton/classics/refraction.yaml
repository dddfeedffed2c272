description: "Speed 1 up to the kink and 1 + x beyond it: 1 + 1."
horizon: [0.01, 100]
dynamics:
  x: u*(1 + max(x, 0))
controls: {u: [-1, 1]}
start: {x: -1}
end: {x: exp(1) - 1}
cost: {final: T}
