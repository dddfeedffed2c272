description: "Least time under a speed limit w: 1/w + w."
horizon: [0.1, 50]
dynamics: {x: v, v: u}
controls: {u: [-1, 1]}
start: {x: 0, v: 0}
end: {x: 1, v: 0}
cost: {final: T}
constraints: [abs(v) <= 0.43]
