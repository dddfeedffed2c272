description: Warm a tank on a tariff that peaks at noon.
name: heater
horizon: 4
parameters:
  loss: 0.1
measured:
  price: measured_1_price.csv
dynamics:
  heat: u - loss*abs(heat)
controls:
  u: [0, 1]
start:
  heat: 0
end:
  heat: 1
cost:
  running: price(t)*u
constraints:
  - heat <= 2
