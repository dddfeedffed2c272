description: Heat a slab through by radiation, without a large difference between its skin and its core.
horizon: 7200
dynamics:
  skin: 2.5e-13*(wall^4 - skin^4) - 0.002*(skin - middle)
  middle: 0.002*(skin - 2*middle + core)
  core: 0.002*(middle - core)
controls: {wall: [600, 1600]}
start: {skin: 300, middle: 300, core: 300}
end: {core: [1200, null]}
cost: {running: (wall/1000)^4/3600}
constraints: [skin - core <= 250]
