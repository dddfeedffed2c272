description: Cross a river whose current is strongest in the middle, in the least time.
horizon: [50, 1000]
dynamics:
  x: 2*cos(a) + 2.5*max(1 - abs(y - 100)/80, 0)
  y: 2*sin(a)
controls: {a: [0, pi]}
start: {x: 0, y: 0}
end: {x: 0, y: 200}
cost: {final: T}
