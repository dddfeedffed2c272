description: Change lane at speed, on tyres that saturate.
horizon: 2.2
define:
  front: clip(80000*(steer - (vy + 1.2*r)/25), -6000, 6000)
  rear: clip(-90000*(vy - 1.5*r)/25, -5500, 5500)
dynamics:
  y: 25*sin(yaw) + vy*cos(yaw)
  yaw: r
  vy: (front + rear)/1500 - 25*r
  r: (1.2*front - 1.5*rear)/2500
  steer: rate
controls: {rate: [-0.6, 0.6]}
start: {y: 0, yaw: 0, vy: 0, r: 0, steer: 0}
end: {y: 3.5, yaw: 0, vy: 0, r: 0}
cost: {running: rate^2}
