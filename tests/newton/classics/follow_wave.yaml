description: "Catch a wave at 2 - 2s = sin(s) and stay on it: 2s - s^2 - 1 + cos(s)."
horizon: 6
dynamics: {x: u}
controls: {u: [-2, 2]}
start: {x: 2}
cost: {running: abs(x - sin(t))}
