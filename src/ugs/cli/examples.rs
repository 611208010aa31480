//! The examples that end each command's help.

pub const UGS: &str = "Examples:
  ugs init \"46.4566, 15.8423\" --radius-m 150 --drones 3 --target-speed-mps 0.3
  ugs maps mission.yaml           fetch its terrain, woods and wires
  ugs open                        see it on a map, change it, plan it
  ugs fly mission.yaml --sim      rehearse it on built-in drones
  ugs fly mission.yaml            fly it";

pub const INIT: &str = "Examples:
  ugs init \"46.4566, 15.8423\" --radius-m 150 --drones 3 --target-speed-mps 0.3
  ugs init \"33T WM 64682 45125\" --radius-m 150 --link serial:/dev/ttyUSB0:57600
  ugs init field.kml --terrain dem.tif --background ortho.tif
  ugs init --example field";

pub const MAPS: &str = "Examples:
  ugs maps mission.yaml
  ugs maps mission.yaml --mirror http://192.168.1.5:8000";

pub const OPEN: &str = "Examples:
  ugs open                                            plan mission.yaml
  ugs open flights/mission-2 --listen 0.0.0.0:8080    show a flight's report on a tablet";

pub const PLAN: &str = "Examples:
  ugs plan mission.yaml
  ugs plan mission.yaml --out plans --json";

pub const CHECK: &str = "Examples:
  ugs check mission.yaml            are the drones ready?
  ugs check mission.yaml --apply    write the failsafe parameters first";

pub const FLY: &str = "Examples:
  ugs fly mission.yaml --sim --speed 5     rehearse, at five times real speed
  ugs fly mission.yaml                     fly; it asks before it arms
  ugs fly --resume flights/mission-2       take over after the laptop died";

pub const REPLAY: &str = "Examples:
  ugs replay flights/mission-2
  ugs replay survey.tlog --mission mission.yaml --html survey.html";
