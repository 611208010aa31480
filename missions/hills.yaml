# Made-up hills with three farm buildings. Try it:  ugs fly hills.yaml --sim
# It ends `conditional`: someone could wait on a roof, or out of sight behind a building.
version: 1
name: Hill farm
area:
  terrain: maps/hills.tif               # a surface model: the buildings are in it
  origin: {lat: 47.3977, lon: 8.5456}   # where x = 0, y = 0 is
  outline:                              # metres east and north
    - {x: 10, y: 10}
    - {x: 150, y: -4}
    - {x: 262, y: 34}
    - {x: 276, y: 140}
    - {x: 214, y: 196}
    - {x: 132, y: 160}
    - {x: 44, y: 188}
    - {x: -2, y: 112}
sensor:
  camera: siyi-a8-mini                  # `ugs init --help` lists the built-in cameras
flight:
  height_m: 60
  speed_mps: 3
