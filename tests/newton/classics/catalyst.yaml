description: "Catalyst mixing, with a singular arc. CasADi + IPOPT on 2000 cells."
horizon: 1
dynamics: {a: u*(10*b - a), b: u*(a - 10*b) - (1 - u)*b}
controls: {u: [0, 1]}
start: {a: 1, b: 0}
cost: {final: a + b - 1}
