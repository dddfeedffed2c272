description: "An unstable plant; Riccati's equation gives 1 + sqrt(2) tanh(5 sqrt(2) - atanh(1/sqrt(2)))."
horizon: 5
dynamics: {x: x + u}
controls: {u: free}
start: {x: 1}
cost: {running: x^2 + u^2}
