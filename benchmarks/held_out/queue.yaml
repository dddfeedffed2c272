description: Share one server between two queues at a rush hour.
horizon: 10
dynamics:
  a: 2 + 3*max(0, 1 - abs(t - 3)/2) - 6*share*a/(1 + a)
  b: 1.5 - 4*(1 - share)*b/(1 + b)
controls: {share: [0, 1]}
start: {a: 1, b: 3}
cost: {running: a + 1.5*b}
