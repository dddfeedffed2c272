description: Cool a building over a day that repeats, with a store of ice and a charge on the peak.
horizon: 24
unknowns: {peak: [0, null]}
define:
  power: chill/4 + 2e-4*chill^2
dynamics:
  ice: chill - 100 - 300*max(0, -cos(2*pi*(t - 2)/24)) - 0.005*ice
controls: {chill: [0, 450]}
start: {ice: [0, 1200]}
end: {ice: ice(0)}
cost: {running: (0.15 - 0.05*cos(2*pi*(t - 3)/24))*power, final: 0.5*peak}
constraints: [0 <= ice <= 1200, power <= peak]
