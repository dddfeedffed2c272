description: "Invest until t = 3, then consume: -exp(3)."
horizon: 4
dynamics: {x: u*x}
controls: {u: [0, 1]}
start: {x: 1}
cost: {running: (u - 1)*x}
