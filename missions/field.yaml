# An L-shaped meadow with a bay, on level ground. Try it:  ugs fly field.yaml --sim
version: 1
name: Meadow
area:
  origin: {lat: 47.3977, lon: 8.5456}   # where x = 0, y = 0 is
  terrain: level                        # your word, in place of a map
  cover: none                           # and that no trees hide a person
  outline:                              # metres east and north
    - {x: 0, y: 0}
    - {x: 130, y: -12}
    - {x: 262, y: 6}
    - {x: 274, y: 84}
    - {x: 204, y: 98}
    - {x: 168, y: 72}
    - {x: 112, y: 88}
    - {x: 124, y: 196}
    - {x: 48, y: 214}
    - {x: 12, y: 150}
sensor:
  camera: siyi-a8-mini                  # `ugs init --help` lists the built-in cameras
flight:
  height_m: 45
simulation:
  targets: 2                            # hidden by --sim; they run from the drones
