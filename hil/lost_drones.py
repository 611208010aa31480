"""Scenarios in which a drone leaves the fleet's command for good, and the others finish the search without it."""

import math
import time

from pymavlink.dialects.v20 import common as mavlink

from . import figures, missions
from .expect import expect, wait_for
from .judge import expect_down_on_its_pad, judge_flight
from .missions import Document, Site, Vector
from .rig import INTO_THE_SWEEP_S, Rig

# Longer than the profile lets a drone wait for a silent ground station.
OUTLASTS_FAILSAFE_S = 150
# West, south, east and north. It lies in the L's bend, beside the first leg and inside the fence's ring.
ZONE = (52, 35, 84, 90)
PUSH_MPS, STOPS_WITHIN_M = 3, 10
# Twice as long as `ugs` lets a failsafe hover before it sends the drone down.
STRANDED_S = 60
# A straight way home that goes this deep into the zone is surely across it.
ACROSS_ZONE_M = 5


def field_with_zone() -> Site:
    site, (west, south, east, north) = missions.field(drones=4), ZONE
    corners = [(west, south), (east, south), (east, north), (west, north)]
    site.mission["area"]["no_fly"] = [{"x": x, "y": y} for x, y in corners]
    return site


def depth_in_zone_m(at: Vector) -> float:
    """Negative outside."""
    (x, y, _), (west, south, east, north) = at, ZONE
    return min(x - west, y - south, east - x, north - y)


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
        return float(rig.status(drone)["battery_percent"])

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
    west, south, east, north = ZONE
    rig.switch_on(field_with_zone())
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
    inside_m = depth_in_zone_m(track.true[-1].at)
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


def return_past_zone(rig: Rig) -> Document:
    """A drone's link is lost with a no-fly zone on its way home. Its own Return gets it there, round it if it can."""
    rig.switch_on(field_with_zone())
    flight = rig.take_off()

    def is_behind_the_zone(drone: int) -> bool:
        track = rig.tracks[drone]
        (x, y, z), (pad_x, pad_y, _) = track.true[-1].at, track.true[0].at
        way = [(x + (pad_x - x) * step / 50, y + (pad_y - y) * step / 50, z) for step in range(50)]
        return max(map(depth_in_zone_m, way)) > ACROSS_ZONE_M

    wait_for(lambda: any(map(is_behind_the_zone, rig.tracks)), 240, "a drone behind the zone")
    drone, cut_s = next(filter(is_behind_the_zone, rig.tracks)), time.time()
    track = rig.tracks[drone]
    rig.relay.cut.add(drone)
    wait_for(lambda: track.beats[-1].mode == "Return", OUTLASTS_FAILSAFE_S, f"drone {drone}'s own Return")
    expect_down_on_its_pad(rig, drone, 180)
    rig.relay.cut.clear()
    deepest_m = max(depth_in_zone_m(motion.at) for motion in figures.between(track.true, cut_s, time.time()))
    if rig.autopilot(drone).returns_round_zones:
        expect(deepest_m < 0, f"drone {drone} to go round the zone, not {deepest_m:.0f} m into it")
    return {**judge_flight(rig, flight), "deepest_in_zone_m": round(deepest_m, 1)}
