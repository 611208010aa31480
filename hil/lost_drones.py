"""Scenarios in which a drone leaves the fleet's command for good, and the others finish the search without it."""

import math
import time

from pymavlink.dialects.v20 import common as mavlink

from . import figures, missions
from .expect import expect, wait_for
from .judge import judge_flight
from .missions import Document
from .rig import Rig

# Longer than the profile lets a drone wait for a silent ground station.
OUTLASTS_FAILSAFE_S = 150
INTO_THE_SWEEP_S = 15
# West, south, east and north. It lies in the L's bend, beside the first leg and inside the fence's ring.
ZONE = (52, 35, 84, 90)
PUSH_MPS, STOPS_WITHIN_M = 3, 10
# Twice as long as `ugs` lets a failsafe hover before it sends the drone down.
STRANDED_S = 60


def land_by_pilot(rig: Rig, drone: int) -> None:
    rig.relay.command(drone, mavlink.MAV_CMD_DO_SET_MODE, 1, *rig.autopilot(drone).land_mode)
    wait_for(lambda: not rig.tracks[drone].beats[-1].armed, 90, f"drone {drone} to land")


def pilot_lands(rig: Rig) -> Document:
    """A pilot lands a drone in mid-field, where its gauge reads full again. It is never armed again."""
    rig.switch_on(missions.field(drones=4))
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()

    def percent() -> float:
        return float(
            next(each for each in rig.station.run("status")["drones"] if each["id"] == drone)["battery_percent"]
        )

    flying_percent = percent()
    land_by_pilot(rig, drone)
    landed_s = time.time()
    rig.autopilot(drone).recover_gauge(rig.relay, drone)
    wait_for(lambda: percent() > flying_percent, 20, "its gauge to recover")
    result = judge_flight(rig, flight)
    track = rig.tracks[drone]
    expect(not any(beat.armed for beat in track.beats if beat.t_s > landed_s), f"drone {drone} to stay disarmed")
    expect(all(t_s < landed_s for t_s, _ in track.mode_commands), f"drone {drone} to get no more commands")
    return {**result, "watched_for_s": round(time.time() - landed_s)}


def other_station(rig: Rig) -> Document:
    """A drone's link is cut for good, and it hovers on for another ground station. The others sweep round it."""
    rig.switch_on(missions.field(drones=4))
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone, cut_s = rig.on_a_line(), time.time()
    track = rig.tracks[drone]
    rig.relay.cut.add(drone)
    while not rig.events("sweep-end") or time.time() < cut_s + OUTLASTS_FAILSAFE_S:
        expect(flight.process.poll() is None and time.time() < cut_s + 900, "the others to finish the sweep")
        rig.relay.beat_as_another_station(drone)
        time.sleep(1)
    hovered_s = time.time() - cut_s
    rig.expect_unguided(drone)
    nearest_m = min(figures.least_separation_m([track, other]) for other in rig.tracks.values() if other is not track)
    land_by_pilot(rig, drone)
    if flight.process.poll() is None:
        rig.station.run("release", str(drone))
    return {**judge_flight(rig, flight), "hovered_s": round(hovered_s), "nearest_to_it_m": round(nearest_m, 1)}


def zone(rig: Rig) -> Document:
    """A drone strays into a no-fly zone, and its fence stops it. It is left to its pilot, and the others go on."""
    site, (west, south, east, north) = missions.field(drones=4), ZONE
    corners = [(west, south), (east, south), (east, north), (west, north)]
    site.mission["area"]["no_fly"] = [{"x": x, "y": y} for x, y in corners]
    rig.switch_on(site)
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    middle = (west + east) / 2, (south + north) / 2
    flying = [drone for drone, track in rig.tracks.items() if track.beats[-1].armed]
    drone = min(flying, key=lambda each: math.dist(rig.tracks[each].true[-1].at[:2], middle))
    track = rig.tracks[drone]
    rig.autopilot(drone).let_stray(rig.relay, drone)
    rig.relay.cut.add(drone)

    def is_stopped() -> bool:
        x, y, _ = track.true[-1].at
        course = math.atan2(middle[1] - y, middle[0] - x)
        rig.relay.push(drone, PUSH_MPS * math.cos(course), PUSH_MPS * math.sin(course))
        return track.beats[-1].mode == "Hold"

    wait_for(is_stopped, 40, f"the fence to stop drone {drone}")
    rig.relay.cut.clear()
    stopped_s = time.time()
    time.sleep(STRANDED_S)
    x, y, _ = track.true[-1].at
    inside_m = min(x - west, y - south, east - x, north - y)
    expect(abs(inside_m) < STOPS_WITHIN_M, f"drone {drone} to hover at the edge, not {inside_m:.0f} m inside")
    expect(all(t_s < stopped_s for t_s, _ in track.mode_commands), f"drone {drone} to get no command")
    expect(any("its pilot must" in event["why"] for event in rig.events("warning")), "a call for its pilot")

    def is_home() -> bool:
        # On the fence's line PX4 drifts across it and is stopped again, so the pilot may have to insist.
        if track.beats[-1].mode == "Hold":
            rig.relay.command(drone, mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH, 0, 0)
        return not track.beats[-1].armed

    wait_for(is_home, 240, f"drone {drone} to come home")
    return {**judge_flight(rig, flight), "stopped_inside_m": round(inside_m, 1)}
