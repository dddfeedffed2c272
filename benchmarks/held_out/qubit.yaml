description: Flip a detuned spin with a weak pulse of the least area.
horizon: 12
dynamics:
  x: -y
  y: x - u*z
  z: u*y
controls: {u: [-1, 1]}
start: {x: 0, y: 0, z: 1}
cost: {running: 0.05*abs(u), final: z}
