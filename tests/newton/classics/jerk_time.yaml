description: "A triple integrator in the least time: 32^(1/3)."
horizon: [0.1, 30]
dynamics: {x: v, v: a, a: u}
controls: {u: [-1, 1]}
start: {x: 0, v: 0, a: 0}
end: {x: 1, v: 0, a: 0}
cost: {running: 1}
