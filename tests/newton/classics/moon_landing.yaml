description: "Fall, then burn: 2 sqrt(17)."
horizon: [0.1, 100]
dynamics: {h: v, v: u - 1.5}
controls: {u: [0, 3]}
start: {h: 10, v: -2}
end: {h: 0, v: 0}
cost: {running: u}
constraints: [h >= 0]
