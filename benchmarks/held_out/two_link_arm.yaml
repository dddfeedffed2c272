description: Swing a level arm of two links on the least work. Braking returns nothing.
horizon: 2
define:
  m11: 2.2 + cos(q2)
  m12: 0.4 + 0.5*cos(q2)
  f1: u1 + 0.5*sin(q2)*(2*w1*w2 + w2^2)
  f2: u2 - 0.5*sin(q2)*w1^2
  det: 0.4*m11 - m12^2
dynamics:
  q1: w1
  q2: w2
  w1: (0.4*f1 - m12*f2)/det
  w2: (m11*f2 - m12*f1)/det
controls: {u1: [-10, 10], u2: [-5, 5]}
start: {q1: 0, q2: 1, w1: 0, w2: 0}
end: {q1: 1.5, q2: 0.5, w1: 0, w2: 0}
cost:
  running: max(u1*w1, 0) + max(u2*w2, 0) + 0.05*(u1^2 + u2^2)
