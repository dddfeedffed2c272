description: Consume and save, where capital cannot be eaten.
horizon: 60
dynamics:
  k: saving*k^0.35 - 0.06*k
controls: {saving: [0, 0.95]}
start: {k: 0.5}
end: {k: [3, null]}
cost:
  running: -exp(-0.03*t)*log((1 - saving)*k^0.35)
