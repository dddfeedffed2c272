description: Run a hydro plant for two days. The head, and so the power, falls with the level.
horizon: 48
define:
  price: 50 - 25*cos(2*pi*(t - 3)/24)
dynamics:
  level: 0.02 - 0.001*q - 0.5*max(level - 10, 0)
controls: {q: [0, 50]}
start: {level: 9.9}
end: {level: 9.9}
cost: {running: -price*0.009*q*(level + 20 - 0.0004*q^2)}
constraints: [level >= 9.6]
