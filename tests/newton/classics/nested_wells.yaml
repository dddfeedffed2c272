description: "From the crest between two wells into one, and out of it by 1/2: 1/2 + 1/8."
horizon: 3.3
dynamics: {x: u}
controls: {u: [-1, 1]}
start: {x: 0}
end: {x: -1.5}
cost: {running: abs(abs(x) - 1)}
