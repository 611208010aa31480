"""What the relay saw of each drone, as a `Track`. Times are Unix seconds, and places are metres from the first pad."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from .missions import Place, Vector

PX4_MODES = {(6, 0): "Guided", (4, 2): "Takeoff", (4, 3): "Hold", (4, 5): "Return", (4, 6): "Land"}
ARDUPILOT_MODES = {4: "Guided", 17: "Hold", 6: "Return", 9: "Land"}


def mode_name(autopilot: int, main: int, sub: int) -> str:
    is_px4 = autopilot == mavlink.MAV_AUTOPILOT_PX4
    return (PX4_MODES.get((main, sub)) if is_px4 else ARDUPILOT_MODES.get(main)) or "Other"


class Beat(NamedTuple):
    t_s: float
    mode: str
    armed: bool
    failsafe: bool
    simulated: bool


class State(NamedTuple):
    """In the units of GLOBAL_POSITION_INT."""

    lat: int
    lon: int
    alt: int
    vx: int
    vy: int
    vz: int


class Attitude(NamedTuple):
    """In radians, as in ATTITUDE."""

    roll: float
    pitch: float
    yaw: float

    @classmethod
    def of(cls, quaternion: Sequence[float]) -> "Attitude":
        w, x, y, z = quaternion
        return cls(
            math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
            math.asin(min(max(2 * (w * y - z * x), -1), 1)),
            math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
        )


class Heading(NamedTuple):
    t_s: float
    deg: float


class Motion(NamedTuple):
    t_s: float
    at: Vector
    velocity: Vector


@dataclass
class Track:
    # As its heartbeats say.
    autopilot: int = mavlink.MAV_AUTOPILOT_PX4
    beats: list[Beat] = field(default_factory=list)
    reported: list[Motion] = field(default_factory=list)
    # From the simulator inside the flight code; `ugs` never sees these.
    true: list[Motion] = field(default_factory=list)
    true_headings: list[Heading] = field(default_factory=list)
    targets: list[Motion] = field(default_factory=list)
    mode_commands: list[tuple[float, str]] = field(default_factory=list)
    # The last value that it has told of each parameter. PX4's integers are not decoded.
    parameters: dict[str, float] = field(default_factory=dict)
    # Pairs of this computer's monotonic time and the drone's time since boot.
    clock_s: list[tuple[float, float]] = field(default_factory=list)


class Recording:
    def __init__(self, origin: Place) -> None:
        self.tracks: defaultdict[int, Track] = defaultdict(Track)
        self._origin = origin
        self._epoch_s = time.time() - time.monotonic()
        self._truth: list[tuple[float, int, State, Attitude]] = []

    def hear(self, t_s: float, message: mavlink.MAVLink_message) -> None:
        sender = message.get_srcSystem()
        match message:
            case mavlink.MAVLink_heartbeat_message(
                autopilot=mavlink.MAV_AUTOPILOT_PX4 | mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            ):
                self.tracks[sender].autopilot = message.autopilot
                custom = message.custom_mode
                numbers = (custom >> 16 & 0xFF, custom >> 24) if custom >> 16 else (custom, 0)
                beat = Beat(
                    t_s,
                    mode=mode_name(message.autopilot, *numbers),
                    armed=bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
                    failsafe=message.system_status >= mavlink.MAV_STATE_CRITICAL,
                    simulated=bool(message.base_mode & mavlink.MAV_MODE_FLAG_HIL_ENABLED),
                )
                self.tracks[sender].beats.append(beat)
            case mavlink.MAVLink_global_position_int_message() if message.lat or message.lon:
                self.tracks[sender].reported.append(self._motion(t_s, message))
                clock_s, uptime_s = self.tracks[sender].clock_s, message.time_boot_ms / 1e3
                if clock_s and uptime_s < clock_s[-1][1] - 1:
                    # It has rebooted.
                    self.tracks[sender].clock_s = clock_s = []
                clock_s.append((self._steady_s(), uptime_s))
            case mavlink.MAVLink_param_value_message():
                self.tracks[sender].parameters[message.param_id] = message.param_value
            case mavlink.MAVLink_hil_state_quaternion_message():
                state = State(message.lat, message.lon, message.alt, message.vx, message.vy, message.vz)
                self._hear_truth(t_s, sender, state, Attitude.of(message.attitude_quaternion))
            case mavlink.MAVLink_sim_state_message():
                north, east, down = (round(100 * speed) for speed in (message.vn, message.ve, message.vd))
                state = State(message.lat_int, message.lon_int, round(1000 * message.alt), north, east, down)
                self._hear_truth(t_s, sender, state, Attitude(message.roll, message.pitch, message.yaw))
            case mavlink.MAVLink_set_position_target_global_int_message():
                at = Place(message.lat_int / 1e7, message.lon_int / 1e7, message.alt).metres_from(self._origin)
                self.tracks[message.target_system].targets.append(
                    Motion(t_s, at, (message.vy, message.vx, -message.vz))
                )
            case mavlink.MAVLink_command_long_message(command=mavlink.MAV_CMD_DO_SET_MODE):
                track = self.tracks[message.target_system]
                track.mode_commands.append((t_s, mode_name(track.autopilot, int(message.param2), int(message.param3))))

    def write_truth(self, file: Path) -> None:
        """As `ugs fly --sim` writes truth.tlog."""
        pad_alt: dict[int, int] = {}
        with file.open("wb") as log:
            for t_s, drone, state, attitude in list(self._truth):
                height = state.alt - pad_alt.setdefault(drone, state.alt)
                boot_ms = int((t_s - self._truth[0][0]) * 1e3)
                heading_cdeg = round(100 * math.degrees(attitude.yaw)) % 36_000
                position = mavlink.MAVLink_global_position_int_message(
                    boot_ms, state.lat, state.lon, state.alt, height, state.vx, state.vy, state.vz, heading_cdeg
                )
                for message in [position, mavlink.MAVLink_attitude_message(boot_ms, *attitude, 0, 0, 0)]:
                    log.write(int(t_s * 1e6).to_bytes(8, "big") + message.pack(mavlink.MAVLink(None, drone, 1)))

    def _hear_truth(self, t_s: float, drone: int, state: State, attitude: Attitude) -> None:
        self.tracks[drone].true.append(self._motion(t_s, state))
        self.tracks[drone].true_headings.append(Heading(t_s, math.degrees(attitude.yaw)))
        self._truth.append((self._steady_s(), drone, state, attitude))

    def _steady_s(self) -> float:
        """Unix time without its steps, such as after a virtual machine's pause. A judge would take one for a silence."""
        return self._epoch_s + time.monotonic()

    def _motion(
        self,
        t_s: float,
        message: mavlink.MAVLink_global_position_int_message | State,
    ) -> Motion:
        at = Place(message.lat / 1e7, message.lon / 1e7, message.alt / 1e3).metres_from(self._origin)
        return Motion(t_s, at, (message.vy / 100, message.vx / 100, -message.vz / 100))
