description: Turn a load through a shaft with play.
horizon: 1.5
define:
  twist: motor - load
  torque: 40*(twist - clip(twist, -0.05, 0.05))
dynamics:
  motor: wm
  wm: (u - torque - 0.05*wm)/0.1
  load: wl
  wl: (torque - 0.1*wl)/0.4
controls: {u: [-5, 5]}
start: {motor: 0, wm: 0, load: 0, wl: 0}
end: {load: 1, wl: 0, wm: 0}
cost: {running: u^2}
