# Three drones look for someone who was last seen at a point. Closed lines would take sixteen.
# Try it:  ugs fly walker.yaml --sim --speed max
version: 1
name: Lost walker
area:
  outline: {around: "47.3977, 8.5456", radius_m: 400}
sensor:
  fov_deg: 90
target:
  speed_mps: 0.3                        # the search proves nothing about anyone quicker
flight:
  height_m: 30
  speed_mps: 8
fleet:
  drones: 3
  endurance_min: 15                     # so all three land once for fresh batteries
