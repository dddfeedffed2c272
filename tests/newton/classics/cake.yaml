description: "Log utility, whose domain ends at the bound: eat evenly, 10 log(100)."
horizon: 10
dynamics: {x: -u}
controls: {u: [0, 5]}
start: {x: 0.1}
end: {x: [0, null]}
cost: {running: -log(u)}
