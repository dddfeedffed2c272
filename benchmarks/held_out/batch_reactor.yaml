description: Make the most of an intermediate by the temperature, which changes only slowly.
horizon: 1
dynamics:
  a: -4000*exp(-2500/K)*a^2
  b: 4000*exp(-2500/K)*a^2 - 620000*exp(-5000/K)*b
  K: rate
controls: {rate: [-150, 150]}
start: {a: 1, b: 0, K: 330}
cost: {running: 1e-4*abs(rate), final: -b}
constraints: [298 <= K <= 398]
