description: "Over the tip of a diamond: 2 sqrt(5)."
horizon: [1, 20]
dynamics: {x: u, y: w}
controls: {u: free, w: free}
start: {x: -2, y: 0}
end: {x: 2, y: 0}
cost: {final: T}
constraints: [abs(x) + abs(y) >= 1, u^2 + w^2 <= 1]
