description: Advertise for a market share, with diminishing returns.
horizon: 15
dynamics:
  share: 0.6*u*sqrt(1 - share) - 0.2*share
controls: {u: [0, null]}
start: {share: 0.05}
cost:
  running: exp(-0.08*t)*(u^2 - 5*min(share, 0.6))
