description: "Half a cycloid of radius 1: pi/sqrt(g)."
horizon: [0.1, 10]
dynamics: {x: v*sin(a), y: v*cos(a), v: 9.81*cos(a)}
controls: {a: [-pi, pi]}
start: {x: 0, y: 0, v: 0}
end: {x: pi, y: 2}
cost: {final: T}
