description: "Bang, singular, bang: 1/3 + 1/24."
horizon: 2
dynamics: {x: u}
controls: {u: [-1, 1]}
start: {x: 1}
end: {x: 0.5}
cost: {running: x^2}
