description: "An oscillator to rest in the least time, by Bushaw's switching curve."
horizon: [0.5, 30]
dynamics: {x: v, v: u - x}
controls: {u: [-1, 1]}
start: {x: 3, v: 0}
end: {x: 0, v: 0}
cost: {final: T}
