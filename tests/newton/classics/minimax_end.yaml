description: "The larger of two misses; they are equal at the best switch: 4 - 2 sqrt(2)."
horizon: 2
dynamics: {x: v, v: u}
controls: {u: [-1, 1]}
start: {x: 0, v: 0}
cost:
  final: max(abs(x - 3), abs(v))
