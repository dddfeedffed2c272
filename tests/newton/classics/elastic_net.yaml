description: "|u| = max(k |1 - t| - 1, 0) with 2k^3 - 6k^2 + 1 = 0."
horizon: 2
dynamics: {x: v, v: u}
controls: {u: free}
start: {x: 0, v: 0}
end: {x: 1, v: 0}
cost: {running: u^2/2 + abs(u)}
