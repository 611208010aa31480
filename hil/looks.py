"""The scenario in which the operator sends a drone to hover over a place, and another relieves it."""

import math
import time

from . import figures, missions
from .expect import expect
from .judge import judge_flight
from .missions import Document
from .rig import INTO_THE_SWEEP_S, Rig

# From full to empty. It covers the way out, a minute or two over the place, and the way home.
WEAK_BATTERY_S = 420
# Metres east and north of the first pad, in the field's first leg.
PLACE = 15.0, 55.0
OVER_IT_M = 3
WATCH_S = 20


def look(rig: Rig) -> Document:
    """A spare hovers over a place until its battery tires. Another takes over, and the search is guaranteed."""
    rig.switch_on(missions.field(drones=5))
    flight = rig.take_off()
    first = next(drone for drone, track in rig.tracks.items() if not track.beats[-1].armed)
    rig.autopilot(first).weaken_battery(rig.relay, first, WEAK_BATTERY_S)
    time.sleep(INTO_THE_SWEEP_S)
    place = rig.site.pads[0].moved((*PLACE, 0))
    rig.station.run("look", f"{place.lat:.7f}, {place.lon:.7f}", "--drone", str(first))
    rig.await_event(flight, "relief", WEAK_BATTERY_S)
    second = rig.events("relief")[0]["drone"]
    time.sleep(WATCH_S)
    arrived_s = next(event["t_us"] for event in rig.events("look") if "is over" in event["why"]) / 1e6
    relieved_s, ended_s = rig.events("relief")[0]["t_us"] / 1e6, time.time()
    # Each gets a moment to settle.
    stays = [(first, arrived_s + 3, relieved_s), (second, relieved_s + 3, ended_s)]
    off_m = max(
        math.dist(motion.at[:2], PLACE)
        for drone, from_s, to_s in stays
        for motion in figures.between(rig.tracks[drone].true, from_s, to_s)
    )
    expect(off_m < OVER_IT_M, f"a drone over the place all the time, not {off_m:.1f} m off")
    rig.station.run("look", "--end")
    result = judge_flight(rig, flight)
    expect(not any(beat.armed and beat.failsafe for beat in rig.tracks[first].beats), "no failsafe")
    return {**result, "off_the_place_m": round(off_m, 1)}
