description: Fly a camera through two marks on the least thrust, against drag.
horizon: 9
dynamics:
  x: vx
  y: vy
  vx: ax - 0.1*vx*abs(vx)
  vy: ay - 0.1*vy*abs(vy)
controls: {ax: [-4, 4], ay: [-4, 4]}
start: {x: 0, y: 0, vx: 0, vy: 0}
end: {x: 10, y: 0, vx: 0, vy: 0}
cost: {running: ax^2 + ay^2}
constraints: [x(3) == 2, y(3) == 4, x(6) == 8, y(6) >= 5]
