description: "Around a square at constant speed: (2 sqrt(2) + 2)^2 / 4."
horizon: 4
dynamics: {x: u, y: w}
controls: {u: free, w: free}
start: {x: -2, y: 0}
end: {x: 2, y: 0}
cost: {running: u^2 + w^2}
constraints:
  - max(abs(x), abs(y)) >= 1
