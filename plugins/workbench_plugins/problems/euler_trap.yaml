description: Return to zero from a guess that solves an Euler scheme but misses on the true system (Fominyh, Section 8).
horizon: 2
dynamics:
  x: -x + u
controls: {u: free}
start: {x: 0}
end: {x: 0}
# The paper's control on 20 cells: 10 and -10 in turn, and -6.7101842175 on the last.
guess:
  u: clip(1e6*sin(10*pi*(t + 0.001)), -10, 10) + 3.2898157825*clip(1e6*(t - 1.899), 0, 1)
