description: Turn a ship by a quarter. Its rudder is slow, and its effect saturates.
horizon: 150
dynamics:
  heading: r
  r: (0.06*clip(rudder, -0.4, 0.4) - r - 20*r*abs(r))/25
  rudder: u
controls: {u: [-0.05, 0.05]}
start: {heading: 0, r: 0, rudder: 0}
end: {heading: pi/2, r: 0, rudder: 0}
cost: {running: rudder^2 + 10*u^2}
