description: "Bryson and Denham's wall, touched once: 2 + 96 (l - 1/4)^2."
horizon: 1
dynamics: {x: v, v: u}
controls: {u: free}
start: {x: 0, v: 1}
end: {x: 0, v: -1}
cost: {running: u^2/2}
constraints: [x <= 0.2]
