"""Scenarios in which a pilot's own ground station commands a drone, or moves its home, beside `ugs`."""

import math
import time

from pymavlink.dialects.v20 import common as mavlink

from . import figures, missions
from .expect import expect, wait_for
from .judge import expect_down_on_its_pad, judge_flight
from .lost_drones import land_by_pilot
from .missions import Document
from .rig import INTO_THE_SWEEP_S, Rig
from .station import NOT_GUARANTEED

# `ugs` learns of a pilot's command from the next heartbeat.
NOTICE_S = 1.5
WATCH_S = 20
GO_TO_M, ARRIVED_M = 25, 3
TAKE_OFF_M = 8
HOME_MOVED_M = 150
# A drone on the ground that is truly this much higher than it was has lifted.
LIFTED_M = 0.3


def pilot_go_to(rig: Rig) -> Document:
    """A pilot's station pauses a drone and sends it elsewhere. It stays there until the operator takes it back."""
    rig.switch_on(missions.field(drones=4, length_m=240))
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()
    track = rig.tracks[drone]
    (x, y, z), (east_mps, north_mps, _) = track.reported[-1].at, track.reported[-1].velocity
    course = math.atan2(north_mps, east_mps)
    # Back over swept ground, which is inside its fence and clear of the others.
    goal = x - GO_TO_M * math.cos(course), y - GO_TO_M * math.sin(course), z
    paused_s = time.time()
    rig.autopilot(drone).pause(rig.relay, drone)
    time.sleep(3)
    rig.relay.command_at(drone, mavlink.MAV_CMD_DO_REPOSITION, (-1, 1), rig.site.pads[0].moved(goal))
    wait_for(lambda: math.dist(track.reported[-1].at, goal) < ARRIVED_M, 40, f"drone {drone} to reach its pilot's goal")
    arrived_s = time.time()
    time.sleep(WATCH_S)
    strayed_m = max(math.dist(each.at, goal) for each in figures.between(track.reported, arrived_s, time.time()))
    expect(strayed_m < 2 * ARRIVED_M, f"drone {drone} to stay there, not to fly {strayed_m:.0f} m")
    expect_nothing_sent(rig, drone, paused_s + NOTICE_S)
    expect(not rig.events("regained"), "it to be its pilot's until the operator takes it back")
    rig.station.run("take-back", str(drone))
    rig.await_event(flight, "regained", 30)
    return judge_flight(rig, flight)


def pilot_takes_spare(rig: Rig) -> Document:
    """A pilot's station arms the spare and takes off. `ugs` sends it nothing, and the others finish the search."""
    rig.switch_on(missions.field(drones=4))
    flight = rig.take_off()
    drone = next(drone for drone, track in rig.tracks.items() if not track.beats[-1].armed)
    track, taken_s = rig.tracks[drone], time.time()
    ground_z = track.true[-1].at[2]
    rig.autopilot(drone).take_off(rig.relay, drone, rig.site.pads[0].moved(track.reported[-1].at), TAKE_OFF_M)
    wait_for(lambda: track.true[-1].at[2] > ground_z + TAKE_OFF_M - 2, 30, f"drone {drone} to climb for its pilot")
    time.sleep(WATCH_S)
    expect(track.true[-1].at[2] > ground_z + TAKE_OFF_M - 3, f"drone {drone} to stay up")
    land_by_pilot(rig, drone)
    result = judge_flight(rig, flight)
    expect_nothing_sent(rig, drone, taken_s)
    return result


def moved_home(rig: Rig) -> Document:
    """No drone lifts while one has its home 150 m away. One whose home is moved in flight is led to its pad."""
    rig.switch_on(missions.field(drones=4))
    rig.apply_profile()
    move_home(rig, 2)
    started_s = time.time()
    rig.station.start("fly", rig.mission, "--yes", "--out", rig.folder / "refused").result(NOT_GUARANTEED)
    expect("drone 2 has its home" in (rig.folder / "refused/events.jsonl").read_text(), "the abort to name the home")
    for drone, track in rig.tracks.items():
        heights_m = [motion.at[2] for motion in figures.between(track.true, started_s, time.time())]
        expect(max(heights_m) - heights_m[0] < LIFTED_M, f"drone {drone} to stay on the ground")
    wait_for(lambda: not any(track.beats[-1].armed for track in rig.tracks.values()), 5, "every drone to disarm")
    rig.relay.command(2, mavlink.MAV_CMD_DO_SET_HOME, 1, 0)
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()
    move_home(rig, drone)
    expect_down_on_its_pad(rig, drone, 180)
    expect(any("home moved" in event["why"] for event in rig.events("warning")), "a warning of the moved home")
    return judge_flight(rig, flight)


def move_home(rig: Rig, drone: int) -> None:
    """As "Set home here" does."""
    home = rig.site.pads[drone - 1].moved_east(HOME_MOVED_M)
    rig.relay.command_at(drone, mavlink.MAV_CMD_DO_SET_HOME, (0, 0), home)


def expect_nothing_sent(rig: Rig, drone: int, since_s: float) -> None:
    track = rig.tracks[drone]
    expect(all(target.t_s < since_s for target in track.targets), f"drone {drone} to get no setpoint")
    expect(all(t_s < since_s for t_s, _ in track.mode_commands), f"drone {drone} to get no mode command")
