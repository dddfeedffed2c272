description: Reach a level of anaesthetic quickly and hold it, without a peak in the blood.
horizon: 30
dynamics:
  blood: -0.9*blood + 0.055*muscle + 0.0033*fat + u/4.3
  muscle: 0.3*blood - 0.055*muscle
  fat: 0.2*blood - 0.0033*fat
  brain: 0.456*(blood - brain)
controls: {u: [0, 100]}
start: {blood: 0, muscle: 0, fat: 0, brain: 0}
cost: {running: abs(brain - 3.4) + 1e-4*u^2}
constraints: [blood <= 8]
