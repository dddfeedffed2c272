description: "Fuller's problem, whose control chatters. CasADi + IPOPT on 2000 cells."
horizon: 3.5
dynamics: {x: v, v: u}
controls: {u: [-1, 1]}
start: {x: 0, v: 1}
end: {x: 0, v: 0}
cost: {running: x^2}
