description: "A state limit that moves (Jacobson and Lele). CasADi + IPOPT on 2000 cells."
horizon: 1
dynamics: {a: b, b: u - b}
controls: {u: [-20, 20]}
start: {a: 0, b: -1}
cost: {running: a^2 + b^2 + 0.005*u^2}
constraints: [b <= 8*(t - 0.5)^2 - 0.5]
