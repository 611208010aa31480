"""Scenarios in which a drone leaves the fleet's command for good, and the others finish the search without it."""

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
