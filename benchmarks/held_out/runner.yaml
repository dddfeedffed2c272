description: Pace 800 m with a store of anaerobic energy.
horizon: [80, 200]
dynamics:
  x: v
  v: f - v/0.9
  store: 42*(1 - exp(-t/15)) - f*v
controls: {f: [0, 10]}
start: {x: 0, v: 0, store: 2400}
end: {x: 800}
cost: {final: T}
constraints: [store >= 0]
