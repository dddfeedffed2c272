description: "The furthest stop on one unit of fuel: 0.5 * 2.5."
horizon: 3
dynamics: {x: v, v: u}
controls: {u: [-1, 1]}
start: {x: 0, v: 0}
end: {v: 0}
cost: {final: -x}
constraints: [integral(abs(u)) <= 1]
