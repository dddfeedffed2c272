description: Plan production against a seasonal demand, with a price on stock and a higher one on backlog.
horizon: 12
dynamics:
  stock: p - (100 + 60*sin(2*pi*t/12))
  p: r
controls: {r: [-25, 25]}
start: {stock: 20, p: 90}
end: {stock: 20}
cost:
  running: max(stock, 0) + 4*max(-stock, 0) + 3*abs(r) + 2*max(p - 120, 0)
