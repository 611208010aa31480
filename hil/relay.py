"""The `Relay` between the drones and `ugs`. It records all that passes, plays a `Radio`, cuts links and turns drones."""

import math
import random
import select
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink

from .missions import Place
from .ports import V2_START, Port
from .recording import Recording

# The relay's own id. It is not a ground station's, so its messages do not reset a drone's link failsafe.
OWN_SYSTEM, OWN_COMPONENT = 254, 25
# The id that ground stations have, and the only one that ArduPilot listens for.
USUAL_STATION = 255
BUFFER_S = 1.0
# A setpoint's mask, which names the fields to ignore.
VELOCITY_ONLY = 0b1101_1100_0111
TRUTH = mavlink.MAVLink_hil_state_quaternion_message, mavlink.MAVLink_sim_state_message


@dataclass(frozen=True)
class Radio:
    baud: int
    loss_percent: float
    delay_s: float


class Channel:
    """One direction of a radio, or of a perfect link."""

    def __init__(self, radio: Radio | None) -> None:
        self._radio = radio
        self._random = random.Random(0)
        self._busy_until_s = 0.0
        self._on_the_way: deque[tuple[float, int, bytes]] = deque()

    def send(self, t_s: float, drone: int, frame: bytes) -> None:
        if self._radio is None:
            self._on_the_way.append((t_s, drone, frame))
        elif self._busy_until_s < t_s + BUFFER_S:
            self._busy_until_s = max(self._busy_until_s, t_s) + 10 * len(frame) / self._radio.baud
            if self._random.uniform(0, 100) >= self._radio.loss_percent:
                self._on_the_way.append((self._busy_until_s + self._radio.delay_s, drone, frame))

    def arrived(self, t_s: float) -> Iterator[tuple[int, bytes]]:
        while self._on_the_way and self._on_the_way[0][0] <= t_s:
            yield self._on_the_way.popleft()[1:]

    def wait_s(self, t_s: float) -> float:
        return max(0, self._on_the_way[0][0] - t_s) if self._on_the_way else 0.1


class Relay:
    def __init__(self, ground: Port, air: list[Port], radio: Radio | None, recording: Recording) -> None:
        # Drones that neither hear `ugs` nor reach it. They are still recorded.
        self.cut: set[int] = set()
        # The angle that is added to the yaw of a drone's setpoints. They are recorded as `ugs` sent them.
        self.turned_deg: dict[int, float] = {}
        self._ground, self._air, self._recording = ground, air, recording
        self._up, self._down = Channel(radio), Channel(radio)
        self._routes: dict[int, Port] = {}
        self._codec = mavlink.MAVLink(None, OWN_SYSTEM, OWN_COMPONENT)
        self._stop = threading.Event()

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run)
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            thread.join()

    def set_parameter(self, drone: int, name: str, value: float) -> None:
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        self._routes[drone].write(self._codec.param_set_encode(drone, 1, name.encode(), value, kind).pack(self._codec))

    def command(self, drone: int, command: int, first: float, second: float, *others: float) -> None:
        parameters = (first, second, *others, 0, 0, 0, 0, 0)[:7]
        self._routes[drone].write(self._codec.command_long_encode(drone, 1, command, 0, *parameters).pack(self._codec))

    def command_at(self, drone: int, command: int, first: tuple[float, float], place: Place) -> None:
        """A command that has a place, after its first two parameters. The drone keeps its heading."""
        frame, lat, lon = mavlink.MAV_FRAME_GLOBAL, round(place.lat * 1e7), round(place.lon * 1e7)
        message = self._codec.command_int_encode(
            drone, 1, frame, command, 0, 0, *first, 0, math.nan, lat, lon, place.amsl_m
        )
        self._routes[drone].write(message.pack(self._codec))

    def beat_as_another_station(self, drone: int) -> None:
        """One heartbeat of a pilot's own ground station, which reaches the drone though its link is cut."""
        beat = self._codec.heartbeat_encode(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        self._routes[drone].write(beat.pack(mavlink.MAVLink(None, USUAL_STATION, OWN_COMPONENT)))

    def push(self, drone: int, east_mps: float, north_mps: float) -> None:
        """One setpoint of another ground station, with a velocity alone."""
        frame = mavlink.MAV_FRAME_LOCAL_NED
        target = self._codec.set_position_target_local_ned_encode(
            0, drone, 1, frame, VELOCITY_ONLY, 0, 0, 0, north_mps, east_mps, 0, 0, 0, 0, 0, 0
        )
        self._routes[drone].write(target.pack(mavlink.MAVLink(None, USUAL_STATION, OWN_COMPONENT)))

    def _run(self) -> None:
        while not self._stop.is_set():
            wait_s = min(self._up.wait_s(time.time()), self._down.wait_s(time.time()))
            for port in select.select([self._ground, *self._air], [], [], wait_s)[0]:
                for frame in port.read():
                    self._take(port, frame)
            for drone, frame in self._down.arrived(time.time()):
                if drone not in self.cut:
                    self._ground.write(frame)
            for target, frame in self._up.arrived(time.time()):
                hearers = [drone for drone in self._routes if target in (0, drone) and drone not in self.cut]
                for port in {self._routes[drone] for drone in hearers}:
                    port.write(frame)

    def _turned(self, message: mavlink.MAVLink_message) -> bytes | None:
        """The frame to send in place of a setpoint for a drone in `turned_deg`."""
        if not isinstance(message, mavlink.MAVLink_set_position_target_global_int_message):
            return None
        if not (angle_deg := self.turned_deg.get(message.target_system)):
            return None
        message.yaw = math.remainder(message.yaw + math.radians(angle_deg), math.tau)
        sender = mavlink.MAVLink(None, message.get_srcSystem(), message.get_srcComponent())
        sender.seq = message.get_seq()
        return message.pack(sender)

    def _take(self, port: Port, frame: bytes) -> None:
        try:
            message = self._codec.decode(bytearray(frame))
        except mavlink.MAVError:
            return
        t_s = time.time()
        self._recording.hear(t_s, message)
        if port is self._ground:
            self._up.send(t_s, getattr(message, "target_system", 0), self._turned(message) or frame)
        elif not isinstance(message, TRUTH):
            # pymavlink drops the sender of a message that it does not know.
            drone = frame[5 if frame[0] == V2_START else 3]
            self._routes[drone] = port
            self._down.send(t_s, drone, frame)
