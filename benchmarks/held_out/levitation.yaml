description: Lift a steel ball towards a magnet, in metres, seconds and volts.
horizon: 0.15
dynamics:
  gap: v
  v: 9.81 - 1.6e-3*(i/gap)^2
  i: (volts - 10*i)/0.4
controls: {volts: [0, 24]}
start: {gap: 0.014, v: 0, i: 1.096}
end: {gap: 0.01, v: 0, i: 0.783}
cost: {running: volts^2}
constraints: [gap >= 0.005]
