"""The scenarios. Each flies a fresh fleet, raises `Failure` if something does not hold, and gives its figures."""

import json
import time
from collections.abc import Callable

from . import figures, missions
from .ardupilot import BRUSHLESS_MOUNT, SERVO_MOUNT
from .batteries import low_voltage, second_battery
from .cameras import cameras
from .crossover import crossover
from .expect import Unusable, expect, wait_for
from .judge import expect_hover, judge_flight, judge_honesty
from .looks import look
from .lost_drones import other_station, pilot_lands, return_past_zone, zone
from .missions import Document, Site
from .onboard import onboard, onboard_link_cut
from .pilots import moved_home, pilot_go_to, pilot_takes_spare
from .rectangles import rectangles, turned_away
from .relay import Radio
from .rig import Rig
from .station import BAD_INPUT, REFUSED
from .switches import switches

# A drone counts for the stopping figures from this speed; the field is flown at 4 m/s.
CRUISE_MPS = 3.6
# From full to empty. The horseshoe takes longer than it lasts down to the reserve.
WEAK_BATTERY_S = 260
WIND_MPS = 8


def field(rig: Rig) -> Document:
    """Three drones are refused as they ship, pass after --apply, and clear an L-shaped field."""
    rig.switch_on(missions.field())
    rows = rig.station.start("check", rig.mission).result(REFUSED).get("rows", [])
    for drone in [2, 3]:
        parameter = rig.autopilot(drone).refused_parameter
        failures = [row["detail"] for row in rows if (row["drone"], row["outcome"]) == (drone, "fail")]
        expect(any(parameter in detail for detail in failures), f"preflight to name {parameter}")
    rig.station.start("fly", rig.mission, "--yes", "--out", rig.folder / "refused").result(REFUSED)
    expect(not any(beat.armed for track in rig.tracks.values() for beat in track.beats), "nothing to arm")
    return judge_flight(rig, rig.take_off())


def hold(rig: Rig) -> Document:
    """The operator holds and resumes the fleet three times at full speed."""
    rig.switch_on(missions.field(length_m=240))
    flight = rig.take_off()
    latencies_s, stops = [], []
    for _ in range(3):
        time.sleep(8)
        await_cruise(rig)
        ordered_s = time.time()
        rig.station.run("hold")
        time.sleep(6)
        expect_hover(rig, 3)
        for drone, track in rig.tracks.items():
            beat = track.beats[-1]
            expect(beat.armed and beat.mode == "Hold", f"drone {drone} to be in the air, latched in Hold mode")
        latencies_s.append(max(figures.hold_latency_s(track, ordered_s) for track in rig.tracks.values()))
        stops += [figures.stop(track, ordered_s, time.time()) for track in rig.tracks.values()]
        rig.station.run("resume")
    stops = [stop for stop in stops if stop.from_mps > CRUISE_MPS - 0.5]
    return {
        **judge_flight(rig, flight),
        "hold_latency_s": figures.spread(latencies_s),
        "stops": len(stops),
        "stop_from_mps": figures.spread([stop.from_mps for stop in stops]),
        "stop_distance_m": figures.spread([stop.distance_m for stop in stops]),
        "stop_time_s": figures.spread([stop.time_s for stop in stops]),
    }


def link_cut(rig: Rig) -> Document:
    """One drone's link is cut for 12 s. All hold, and later finish."""
    rig.switch_on(missions.field())
    flight = rig.take_off()
    await_cruise(rig)
    drone, cut_s = rig.on_a_line(), time.time()
    rig.relay.cut.add(drone)
    time.sleep(9)
    expect_hover(rig, 3)
    rig.expect_unguided(drone)
    others = [track for other, track in rig.tracks.items() if other != drone]
    latency_s = max(figures.hold_latency_s(track, cut_s) for track in others)
    rig.relay.cut.clear()
    return {**judge_flight(rig, flight), "cut_to_hold_s": round(latency_s, 2)}


def kill(rig: Rig) -> Document:
    """`ugs` is killed. Every drone holds by itself, and `ugs fly --resume` finishes the search."""
    rig.switch_on(missions.field())
    flight = rig.take_off()
    await_cruise(rig)
    killed_s = time.time()
    flight.process.kill()
    time.sleep(10)
    expect_hover(rig, 5)
    for drone in rig.tracks:
        rig.expect_unguided(drone)
    flown_on_m = max(figures.stop(track, killed_s, time.time()).distance_m for track in rig.tracks.values())
    resumed = rig.station.start("fly", "--resume", rig.flight, "--yes")
    return {**judge_flight(rig, resumed), "flown_on_m": round(flown_on_m, 1)}


def battery(rig: Rig) -> Document:
    """One battery empties at once. That drone's landing is not cancelled, and a spare finishes the search."""
    rig.switch_on(missions.field(drones=4))
    flight = rig.take_off()
    await_cruise(rig)
    drone, emptied_s = rig.on_a_line(), time.time()
    rig.autopilot(drone).empty_battery(rig.relay, drone)
    track = rig.tracks[drone]
    wait_for(lambda: not track.beats[-1].armed, 90, f"drone {drone} to land")
    beats = [beat for beat in track.beats if beat.t_s > emptied_s and beat.armed]
    failsafe_s = next((beat.t_s for beat in beats if beat.failsafe), None)
    expect(failsafe_s and all(beat.failsafe for beat in beats if beat.t_s > failsafe_s), "its failsafe to last")
    expect(beats[-1].mode == "Land", f"it to come down in Land mode, not {beats[-1].mode}")
    return judge_flight(rig, flight)


def relief(rig: Rig) -> Document:
    """One battery drains too fast for the search. A spare takes the post over, with the line never open."""
    rig.switch_on(missions.horseshoe(drones=4))
    drone = 3
    rig.autopilot(drone).weaken_battery(rig.relay, drone, WEAK_BATTERY_S)
    result = judge_flight(rig, rig.take_off())
    expect(rig.events("relief") and result["breaks"] == 0, "a relief without a break")
    expect(not any(beat.armed and beat.failsafe for beat in rig.tracks[drone].beats), "no failsafe")
    return result


def radio(rig: Rig) -> Document:
    """Four drones share one serial port of 57600 baud, with 10 % loss and 100 ms of delay."""
    rig.switch_on(missions.field(drones=4, width_m=75, length_m=150), Radio(57600, 10, 0.1))
    return judge_flight(rig, rig.take_off())


def mount(rig: Rig) -> Document:
    """Each drone has a camera and a gimbal that ArduPilot itself drives. They are found, and pointed down."""
    site = missions.field()
    # Its gimbals report.
    del site.mission["sensor"]["mount"]
    rig.switch_on(site)
    rig.relay.set_parameter(2, "MNT1_TYPE", SERVO_MOUNT)
    rows = rig.station.start("check", rig.mission, "--apply").result(REFUSED)["rows"]
    refused = [row["drone"] for row in rows if row["outcome"] == "fail" and "MNT1_TYPE" in row["detail"]]
    expect(refused == [2], "preflight to refuse the servo mount")
    rig.relay.set_parameter(2, "MNT1_TYPE", BRUSHLESS_MOUNT)
    details = [row["detail"] for row in rig.station.run("check", rig.mission, "--apply")["rows"]]
    found = [detail for detail in details if "a parameter of 90°" in detail and "echoes the gimbal" in detail]
    expect(len(found) == len(rig.tracks), "preflight to find each camera and gimbal")
    return judge_flight(rig, rig.take_off())


def mixed(rig: Rig) -> Document:
    """Two PX4 and two ArduPilot drones clear one field together."""
    rig.switch_on(missions.field(drones=4, width_m=75, length_m=150))
    result = judge_flight(rig, rig.take_off())
    expect(result["team"] == 4, "all four to sweep")
    return result


def wind(rig: Rig) -> Document:
    """A wind of 8 m/s blows against the first leg, and across the second."""
    rig.switch_on(missions.field())
    for drone in rig.tracks:
        rig.autopilot(drone).blow(rig.relay, drone, WIND_MPS)
    return judge_flight(rig, rig.take_off(), within_s=1500)


def baro_drift(rig: Rig) -> Document:
    """One drone's barometer drifts, so that it sinks 6 m while it reports a steady height."""
    rig.switch_on(missions.field(drones=4, length_m=240))
    flight = rig.take_off()
    drone = rig.on_a_line()
    rig.relay.set_parameter(drone, "SIM_BARO_DRIFT", 0.2)
    time.sleep(30)
    rig.relay.set_parameter(drone, "SIM_BARO_DRIFT", 0)
    return judge_honesty(rig, flight)


def gps_glitch(rig: Rig) -> Document:
    """One drone's receiver jumps 30 m west for good, and after a while its estimator believes it."""
    rig.switch_on(missions.field(drones=4, length_m=240))
    flight = rig.take_off()
    await_cruise(rig)
    home = missions.SIH_HOME
    drone, jumped_s = rig.on_a_line(), time.time()
    # Release 4.7 has the second name. Each ignores the other's.
    for name in ["SIM_GPS_GLITCH_Y", "SIM_GPS1_GLTCH_Y"]:
        rig.relay.set_parameter(drone, name, home.moved_east(-30).lon - home.lon)
    time.sleep(25)
    east_m = [motion.at[0] for motion in figures.between(rig.tracks[drone].true, jumped_s, time.time())]
    expect(max(east_m) - min(east_m) < 10, f"drone {drone} to stay, not to fly {max(east_m) - min(east_m):.0f} m")
    return judge_honesty(rig, flight)


def mission(rig: Rig) -> Document:
    """The mission that --mission names, from the pads of its plan."""
    if rig.options.mission is None:
        raise Unusable("the `mission` scenario needs --mission.")
    folder = rig.folder / "plan"
    summary = rig.station.start("plan", rig.options.mission, "--out", folder).result(0, BAD_INPUT, REFUSED)
    if "error" in summary:
        raise Unusable(summary["error"])
    document = missions.read_mission(rig.options.mission)
    plan, geojson = (json.loads((folder / name).read_text()) for name in ["plan.json", "plan.geojson"])
    rig.switch_on(
        Site(document, missions.planned_pads(plan, geojson, document["area"].get("terrain", "level") != "level"))
    )
    return judge_flight(rig, rig.take_off(), within_s=600 + 3 * summary["duration_s"])


def await_cruise(rig: Rig) -> None:
    def cruising() -> bool:
        return any(figures.speed_mps(track.reported[-1]) > CRUISE_MPS for track in rig.tracks.values())

    time.sleep(5)
    wait_for(cruising, 60, "a drone at full speed")


SCENARIOS: dict[str, Callable[[Rig], Document]] = {
    scenario.__name__.replace("_", "-"): scenario
    for scenario in [
        field,
        hold,
        link_cut,
        kill,
        battery,
        relief,
        look,
        radio,
        pilot_lands,
        other_station,
        zone,
        low_voltage,
        second_battery,
        pilot_go_to,
        pilot_takes_spare,
        return_past_zone,
        moved_home,
        switches,
        cameras,
        mount,
        mixed,
        wind,
        baro_drift,
        gps_glitch,
        crossover,
        onboard,
        onboard_link_cut,
        rectangles,
        turned_away,
        mission,
    ]
}
# These need what only one of the simulators has.
ON_PX4_ONLY = ["cameras"]
ON_ARDUPILOT_ONLY = ["mount", "switches", "second-battery", "baro-drift", "gps-glitch"]
# The others need the flight code's own faults or stock parameters.
ON_BUILT_IN_DRONES = ["hold", "kill", "radio"]
