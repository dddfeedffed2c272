description: x = 2t with the cost 16 is a weak local minimum, but not a strong one (Fominyh, Section 8).
horizon: 2
dynamics:
  x: u
controls: {u: free}
start: {x: 0}
end: {x: 4}
cost:
  running: u^3
guess: {x: t + t^2/2, u: 1 + t}
