description: Choose the smallest winch that lifts a load on an elastic rope in time.
horizon: 8
unknowns: {rating: [10, 40]}
dynamics:
  drum: wd
  wd: (f - 50*max(drum - load, 0))/0.5
  load: wl
  wl: 50*max(drum - load, 0) - 9.81
controls: {f: [0, rating]}
start: {drum: 0.1962, wd: 0, load: 0, wl: 0}
end: {drum: 10.1962, wd: 0, load: 10, wl: 0}
cost: {running: 0.001*f^2, final: rating}
