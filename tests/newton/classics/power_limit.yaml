description: "Full force to v = 1/2, then full power: v^2 = 1/4 + 2 (3 - 1/4)."
horizon: 3
dynamics: {v: u}
controls: {u: [0, 2]}
start: {v: 0}
cost: {final: -v}
constraints: [u*v <= 1]
