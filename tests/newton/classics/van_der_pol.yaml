description: "Van der Pol's oscillator under a state limit. CasADi + IPOPT on 2000 cells."
horizon: 5
dynamics: {a: (1 - b^2)*a - b + u, b: a}
controls: {u: [-0.3, 1]}
start: {a: 0, b: 1}
cost: {running: a^2 + b^2 + u^2}
constraints: [a >= -0.4]
