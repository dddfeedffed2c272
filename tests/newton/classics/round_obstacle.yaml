description: "Two tangents and an arc: 2 sqrt(3) + pi/3."
horizon: [1, 20]
dynamics: {x: cos(a), y: sin(a)}
controls: {a: free}
start: {x: -2, y: 0}
end: {x: 2, y: 0}
cost: {final: T}
constraints: [x^2 + y^2 >= 1]
