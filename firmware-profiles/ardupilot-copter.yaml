# ArduPilot Copter outdoors, positioned by GNSS. docs/px4.md describes every key.
# "4.7" is its development line at commit b627fdaa91. If a later build renames more parameters, add them to `renamed`.
version: 2
name: ardupilot-copter
autopilot: ardupilot
indoor: false
firmware: {oldest: "4.6", newest: "4.7", tried: ["4.6"]}
limits:
  speed_mps: 8
  acceleration_mps2: 1.5
  climb_mps: 2
  descent_mps: 1.5
  position_error_m: 0.5
gnss: {satellites: 8, accuracy_m: 2}
fence_vertices: 64
staggered_return: true
renamed:
  - {from: PSC_JERK_XY, to: PSC_JERK_NE, since: "4.7"}
  - {from: SYSID_MYGCS, to: MAV_GCS_SYSID, since: "4.7"}
parameters:
  - name: GUID_TIMEOUT
    real: 1
    accept: {between: [0.6, 1]}
    why: Stop soon after setpoints do. It flies on at its last velocity for this long, by default 3 s.
  - name: GUID_OPTIONS
    integer: 0
    accept: {between: [0, 15]}
    why: Steer to each setpoint's position. Higher bits switch that off.
  - name: WPNAV_ACCEL
    real: 400
    accept: {between: [400, 500]}
    why: Stop from 4 m/s within 3 m. The default takes half as far again.
  - name: PSC_JERK_XY
    real: 20
    why: Begin to brake at once, and keep to the reference in a turn. The drone lowers it to what its attitude control can do.
  - name: WPNAV_ACCEL_Z
    real: 200
    accept: {between: [200, 500]}
    why: Level off as quickly as the plan does, so that it stays in its layer.
  - name: WPNAV_SPEED
    real: 1000
    accept: {between: [900, 2000]}
    why: Be able to catch up with a reference that flies at the profile's speed.
  - name: WPNAV_SPEED_UP
    real: 250
    accept: {between: [240, 1000]}
    why: Be able to catch up in a climb.
  - name: WPNAV_SPEED_DN
    real: 200
    accept: {between: [180, 500]}
    why: Be able to catch up in a descent. The default is no quicker than the plan's.
  - name: SYSID_MYGCS
    integer: 255
    why: Miss the ground station when it falls silent. One with another id is obeyed, but never missed.
  - name: FS_GCS_ENABLE
    integer: 1
    why: Return when the ground station stays silent. By default it hovers until the battery is flat.
  - name: FS_GCS_TIMEOUT
    real: 120
    accept: {between: [60, 120]}
    why: Hover long enough for a link to heal or the ground station to restart.
  - name: FS_OPTIONS
    integer: 12
    accept: {mask: 28}
    why: Stay in Guided out of a pilot's radio range, and never break off a landing. The default would also leave a drone in Brake for ever.
  - name: FS_THR_ENABLE
    integer: 1
    accept: {between: [0, 1]}
    why: Return when a pilot's radio is lost outside Guided. With no transmitter it must be 0, or the drone will not arm.
  - name: FS_EKF_ACTION
    integer: 1
    accept: {one_of: [1, 3]}
    why: Land when the position is lost. The other choice drifts with the wind.
  - name: BATT_FS_CRT_ACT
    integer: 1
    why: Land on a critical battery, which would not last the climb to the return height. By default it does nothing.
  - name: FENCE_ENABLE
    integer: 1
    why: Enforce the geofence.
  - name: FENCE_AUTOENABLE
    integer: 0
    why: Keep the geofence on for the whole flight.
  - name: FENCE_TYPE
    integer: 4
    accept: bits
    why: Enforce the polygons that are uploaded. They replace the stock circle of a fence that was off.
  - name: FENCE_ACTION
    integer: 4
    why: Brake at the geofence. The default Return would climb through the other drones' layers at once.
  - name: RTL_ALT_TYPE
    integer: 0
    why: Take the return height over the pad, not over the terrain.
  - name: RTL_CONE_SLOPE
    real: 0
    why: Climb to the drone's own return height near the pad too, where the routes meet.
  - name: RTL_CLIMB_MIN
    integer: 0
    why: Climb no higher than the return height.
  - name: RTL_ALT_FINAL
    integer: 0
    why: End a Return on the ground, not hovering over the pad.
  - name: DISARM_DELAY
    integer: 10
    accept: {between: [8, 20]}
    why: Wait for the rest of the fleet to arm, and stop the motors if no take-off follows.
  - name: ARMING_CHECK
    integer: 1
    accept: {between: [1, 2000000000]}
    until: "4.6"
    why: Make its own checks before it arms. Preflight relies on them.
  - name: ARMING_SKIPCHK
    integer: 0
    accept: {between: [0, 2000000000]}
    since: "4.7"
    why: Make its own checks before it arms. Preflight relies on them.
  - name: SCR_ENABLE
    integer: 0
    optional: true
    manual: true
    why: A Lua script can fly the drone anywhere. If yours do not, use a copy of this profile without this rule.
