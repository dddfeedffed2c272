description: Raise a lift by 30 m as quickly as comfort allows.
horizon: [5, 60]
dynamics: {h: v, v: a, a: j}
controls: {j: [-1.2, 1.2]}
start: {h: 0, v: 0, a: 0}
end: {h: 30, v: 0, a: 0}
cost: {final: T}
constraints: [abs(v) <= 2.5, abs(a) <= 1]
