description: Sell a block of shares in a day, against a spread, an impact that fades, and risk.
horizon: 6.5
dynamics:
  held: -rate
  impact: 2e-6*rate - 1.5*impact
controls: {rate: free}
start: {held: 1e5, impact: 0}
end: {held: 0}
cost:
  running: rate*impact + 0.01*abs(rate) + 5e-7*rate^2 + 1e-7*held^2
