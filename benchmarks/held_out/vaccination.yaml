description: Spend a stock of vaccine against an epidemic with a latent stage.
horizon: 20
dynamics:
  S: 0.525*(S + E + I) - 0.5*S - 0.001*S*I - u*S
  E: 0.001*S*I - E
  I: 0.5*E - 0.8*I
controls: {u: [0, 0.9]}
start: {S: 1000, E: 100, I: 50}
cost: {running: 0.1*I + u^2}
constraints: [integral(u*S) <= 700]
