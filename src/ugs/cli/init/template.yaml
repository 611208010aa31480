# Paths are relative to this file. A key that is commented out shows its default, or an example.
version: 1
name: @name
coordinates: degrees        # how places are shown; or degrees-minutes, mgrs, utm
area:
@area
# launch: {lat: 47.3975, lon: 8.5450}   # or {x, y}; without it ugs picks level ground and says where
sensor:
@sensor
target:
  height_m: 1.0             # the point of it that a sensor must see
  radius_m: 0.25            # it fits through no narrower gap
  max_slope_deg: 45         # steeper ground is a wall to it...
  max_step_m: 0.5           # ...unless it rises no more than this
  # speed_mps: 3            # without it, the target may be arbitrarily fast
flight:
  height_m: @height# of the lines, over the ground that they watch; `auto` is the quickest search
  ceiling_m: @ceiling# over ground, for every drone
  speed_mps: @speed# along the ground, on a line
  # transit_speed_mps: 8    # to, from and between the lines; default: speed_mps
  tolerance_m: @tolerance# how far a drone may stray from its post with the line still closed
  separation_m: @separation# between drones, as flown
  clearance_m: @clearance# from terrain, walls and no-fly zones, as flown
fleet:                      # real drones need `links`; without `drones`, plans use the smallest team
  # links: [serial:/dev/ttyUSB0:57600]   # or udpin:HOST:PORT, udpout:HOST:PORT, tcpout:HOST:PORT
  # receivers: plain        # ordinary GNSS, which needs more overlap; or rtk, the default
  # drones: [1, 2, 3, 4, 5] # MAVLink system ids, or a count
  # sensors: {3: {camera: flir-hadron-640r}}   # by system id, in place of `sensor`
  # spares: 1               # kept for relief; the rest shorten the sweep. Default: all beyond the smallest team
  # endurance_min: 25       # on one battery
  # profile: my-drones.yaml # limits and failsafe parameters; default: the built-in one
  # link_budget_bytes_per_s: 2500        # of a radio behind UDP or TCP
  # forward: [udpout:127.0.0.1:14551]    # telemetry for another ground station
  # rtk: tcpout:127.0.0.1:2101           # where RTK corrections come from
recovery:
  # on_gap: sweep-again     # or go-on, without the guarantee; or wait, for the operator
  # hold_limit_s: 120       # a longer hold ends in recovery or in a return
sightings:
  # hold: false             # whether the fleet holds when a drone reports one
share:
  # cot: udpout:239.2.3.1:6969           # drones, sightings and clear ground for TAK, as Cursor-on-Target
simulation:
  # targets: 2              # evading targets that `--sim` hides
