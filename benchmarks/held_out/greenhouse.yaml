description: Heat and air a greenhouse for a day, with a price on leaving its band of temperature.
horizon: 24
define:
  outside: 8 - 6*cos(2*pi*(t - 3)/24)
dynamics:
  air: heat + 14*max(0, -cos(2*pi*t/24)) - (0.5 + vent)*(air - outside) + 0.8*(soil - air)
  soil: 0.1*(air - soil)
controls: {heat: [0, 12], vent: [0, 2]}
start: {air: 17, soil: 18}
cost:
  running: heat + 5*max(16 - air, 0, air - 24) + 0.2*vent^2
