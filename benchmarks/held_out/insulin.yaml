description: Dose insulin around a meal. Low sugar costs more than high.
horizon: 360
dynamics:
  G: -0.01*(G - 110) - X*G + 0.12*t*exp(-t/35)
  X: -0.025*X + 1.3e-5*I
  I: -0.09*I + u/12
controls: {u: [0, 100]}
start: {G: 130, X: 0, I: 0}
cost:
  running: max(G - 140, 0) + 10*max(90 - G, 0) + 0.05*u
