description: "Least fuel in the plane, along a straight line: 3 - sqrt(5)."
horizon: 3
dynamics: {x: p, y: q, p: u1, q: u2}
controls: {u1: free, u2: free}
start: {x: 0, y: 0, p: 0, q: 0}
end: {x: 0.6, y: 0.8, p: 0, q: 0}
cost: {running: sqrt(u1^2 + u2^2)}
constraints: [u1^2 + u2^2 <= 1]
