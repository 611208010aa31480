# Lines that start apart, are joined by more drones, and merge. Fly it:  python3 -m hil --mission hil/branches.yaml
version: 1
name: Branches
area:
  origin: {lat: 47.3977, lon: 8.5456}
  outline:
    - {x: 0, y: 60}
    - {x: 70, y: 60}
    - {x: 70, y: -10}
    - {x: 90, y: -10}
    - {x: 90, y: 50}
    - {x: 150, y: 40}
    - {x: 160, y: 105}
    - {x: 260, y: 105}
    - {x: 260, y: 120}
    - {x: 100, y: 120}
    - {x: 100, y: 170}
    - {x: 80, y: 170}
    - {x: 70, y: 80}
    - {x: 0, y: 80}
sensor: {fov_deg: 90, mount: stabilised}
flight: {height_m: 23}
# Neither simulator reports an RTK fix's accuracy.
fleet: {receivers: plain}
