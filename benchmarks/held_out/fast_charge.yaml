description: Charge a cell to 80% quickly, within its voltage and temperature.
horizon: [300, 5000]
dynamics:
  soc: I/18000
  vp: I/2000 - vp/30
  temp: (0.025*I^2 - 0.15*(temp - 25))/80
controls: {I: [0, 25]}
start: {soc: 0.1, vp: 0, temp: 25}
end: {soc: 0.8}
cost: {final: T}
constraints:
  - 3.4 + 0.7*soc + vp + 0.01*I <= 4.2
  - temp <= 42
