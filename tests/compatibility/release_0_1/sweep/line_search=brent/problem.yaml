name: push
horizon: 1
dynamics:
  x: u
controls:
  u: free
start:
  x: 0
end:
  x: 2
cost:
  running: u^2
