description: Land on Mars on the least fuel, inside a cone and with an engine that cannot be shut down.
horizon: [30, 120]
dynamics:
  x: vx
  h: vh
  vx: thrust*sin(tilt)/m
  vh: thrust*cos(tilt)/m - 3.71
  m: -thrust/2200
controls: {thrust: [5000, 13000], tilt: [-1, 1]}
start: {x: 1200, h: 1500, vx: -20, vh: -55, m: 1900}
end: {x: 0, h: 0, vx: 0, vh: 0}
cost: {final: 1900 - m}
constraints: [h >= 0.2*abs(x)]
