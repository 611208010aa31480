"""A `Rig`: a fleet on its pads, the relay and `ugs`, for one scenario. `Options` are the same for all."""

import json
import subprocess
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from .autopilot import Autopilot
from .expect import Unusable, expect, wait_for
from .missions import Document, Site, write_mission
from .ports import LOOPBACK, Port, PseudoTerminal, UdpPort, free_port, open_serial
from .px4 import Px4
from .recording import Recording, Track
from .relay import Radio, Relay
from .station import Command, Station

TRUTH_INTERVAL_US = 200_000
# By then the lines are moving.
INTO_THE_SWEEP_S = 15


@dataclass(frozen=True)
class Options:
    ugs: Path
    # The drones take them in turn. With none, the built-in drones of `ugs sim` fly.
    autopilots: list[Autopilot]
    serial: str | None
    referee: Path | None
    mission: Path | None


class Rig:
    def __init__(self, options: Options, folder: Path, stack: ExitStack) -> None:
        self.options, self.folder, self._stack = options, folder, stack
        self.station = Station(options.ugs, folder, stack)
        self.mission = folder / "mission.yaml"
        self.flight = folder / "flight"
        self.tracks: dict[int, Track] = {}
        self._simulators: list[subprocess.Popen[bytes]] = []

    def switch_on(self, site: Site, radio: Radio | None = None) -> None:
        """Returns once every drone knows its position. With a `radio`, `ugs` reaches them all through one serial port."""
        ground: Port
        if radio:
            ground = terminal = PseudoTerminal()
            link = f"serial:{terminal.device}:{radio.baud}"
        else:
            ground = UdpPort(number := free_port())
            link = f"udpin:{LOOPBACK}:{number}"
        self._stack.enter_context(closing(ground))
        if site.is_own and self.options.autopilots:
            site.mission["flight"]["height_m"] = max(each.field_height_m for each in self.options.autopilots)
        write_mission(self.mission, site, link)
        self.site = site
        self.recording = Recording(site.pads[0])
        # A scenario that fails in mid-flight leaves it too.
        self._stack.callback(self.write_truth)
        self.tracks = {drone: self.recording.tracks[drone] for drone in range(1, len(site.pads) + 1)}
        self.relay = Relay(ground, self._start_drones(site), radio, self.recording)
        self._stack.enter_context(self.relay.running())
        for drone, track in self.tracks.items():
            self._await_drone(drone, track)

    def apply_profile(self) -> None:
        """Runs `ugs check --apply`. That may reboot a drone, which then forgets to tell its true position."""
        self.station.run("check", self.mission, "--apply")
        for drone, track in self.tracks.items():
            self._await_drone(drone, track)

    def take_off(self) -> Command:
        """Applies the profile and flies. Returns when the sweep begins."""
        self.apply_profile()
        flight = self.station.start("fly", self.mission, "--yes", "--out", self.flight)
        self.await_event(flight, "sweep-start", 600)
        return flight

    def switch_off(self) -> None:
        for simulator in self._simulators:
            simulator.kill()

    def write_truth(self) -> None:
        self.recording.write_truth(self.folder / "truth.tlog")

    def autopilot(self, drone: int) -> Autopilot:
        return self.options.autopilots[(drone - 1) % len(self.options.autopilots)]

    def setpoint_lead(self, drone: int) -> float:
        return self.autopilot(drone).setpoint_lead if self.options.autopilots else Px4.setpoint_lead

    def expect_unguided(self, drone: int) -> None:
        """It is in the air, and in the mode that it takes by itself when setpoints stop."""
        beat = self.tracks[drone].beats[-1]
        wanted = self.autopilot(drone).unguided if self.options.autopilots else Px4.unguided
        expect(beat.armed and (beat.mode, beat.failsafe) == wanted, f"drone {drone} to hold by itself, not {beat}")

    def events(self, kind: str) -> list[Document]:
        file = self.flight / "events.jsonl"
        whole_lines = file.read_text().split("\n")[:-1] if file.exists() else []
        return [event for event in map(json.loads, whole_lines) if event["event"] == kind]

    def await_event(self, flight: Command, kind: str, within_s: float) -> None:
        wait_for(lambda: self.events(kind) or flight.process.poll() is not None, within_s, f"a {kind} event")
        expect(self.events(kind), f"a {kind} event before ugs ended; see {flight.logs}.err")

    def status(self, drone: int) -> Document:
        return dict(next(each for each in self.station.run("status")["drones"] if each["id"] == drone))

    def on_a_line(self) -> int:
        """The last such drone, so that a flight controller is spared the faults."""
        drones = [drone["id"] for drone in self.station.run("status")["drones"] if drone["role"] == "line"]
        expect(drones, "a drone on a line")
        return int(drones[-1])

    def _start_drones(self, site: Site) -> list[Port]:
        if not self.options.autopilots:
            port = self._stack.enter_context(closing(UdpPort()))
            mission = write_mission(self.folder / "sim.yaml", site, f"udpin:{LOOPBACK}:{port.number}")
            self._simulators.append(self.station.start("sim", mission).process)
            return [port]
        ports: list[Port] = []
        for drone, pad in enumerate(site.pads, 1):
            if drone == 1 and self.options.serial:
                ports.append(self._stack.enter_context(closing(open_serial(self.options.serial))))
            else:
                ports.append(port := self._stack.enter_context(closing(UdpPort())))
                camera_port = (site.camera_ports or {}).get(drone)
                simulator = self.autopilot(drone).start(drone, pad, port.number, self.folder, camera_port)
                self._simulators.append(self._stack.enter_context(simulator))
        return ports

    def _await_drone(self, drone: int, track: Track) -> None:
        def located() -> bool:
            expect(all(process.poll() is None for process in self._simulators), "the simulators to keep running")
            if track.beats and not track.reported and self.options.autopilots:
                self.autopilot(drone).prepare(self.relay, drone)
            return bool(track.beats and track.reported)

        wait_for(located, 120, f"drone {drone} to report a position")
        if drone == 1 and self.options.serial and not track.beats[-1].simulated:
            raise Unusable("the flight controller is not simulating, so its motors would run. Set SYS_HITL to 2.")
        if self.options.autopilots:
            truth = self.autopilot(drone).truth_message
            self.relay.command(drone, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, truth, TRUTH_INTERVAL_US)
            wait_for(lambda: track.true, 20, f"drone {drone}'s true position")
            ready_s = self.autopilot(drone).ready_after_s
            wait_for(lambda: track.clock_s[-1][1] >= ready_s, 120, f"drone {drone}'s estimator to settle")
