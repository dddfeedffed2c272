description: "Least fuel with the fuel as a state: 3 - sqrt(5)."
horizon: 3
dynamics: {x: v, v: u, fuel: abs(u)}
controls: {u: [-1, 1]}
start: {x: 0, v: 0, fuel: 0}
end: {x: -1, v: 0}
cost: {final: fuel}
