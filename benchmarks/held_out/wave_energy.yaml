description: Take power from a buoy in two waves, within its stroke.
horizon: 30
dynamics:
  z: v
  v: 0.8*sin(0.9*t) + 0.4*sin(1.4*t + 1) - 1.5*z - 0.2*v - 0.1*v*abs(v) - f
controls: {f: [-0.7, 0.7]}
start: {z: 0, v: 0}
cost: {running: -f*v + 0.1*f^2}
constraints: [abs(z) <= 1]
