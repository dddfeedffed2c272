description: "The widest circular orbit (Bryson and Ho). CasADi + IPOPT on 400 cells."
horizon: 3.32
define: {thrust: 0.1405/(1 - 0.0749*t)}
dynamics: {r: p, p: q^2/r - 1/r^2 + thrust*sin(a), q: -p*q/r + thrust*cos(a), lag: 2*q*r*(-p*q/r + thrust*cos(a)) + q^2*p}
controls: {a: free}
start: {r: 1, p: 0, q: 1, lag: 0}
end: {p: 0, lag: 0}
cost: {final: -r}
