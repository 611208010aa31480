"""Scenarios in which a battery's voltage falls under its owner's level while the gauge stays high."""

import time

from . import missions
from .expect import expect, wait_for
from .judge import expect_down_on_its_pad, judge_flight
from .missions import Document
from .rig import INTO_THE_SWEEP_S, Rig
from .station import REFUSED, Command

# As shares of the low level. With `NEARLY_LOW` the autopilot's own checks would still let it arm.
FULL, NEARLY_LOW, LOW = 1.125, 1.03, 0.97
HIGH_GAUGE_PERCENT = 70


def low_voltage(rig: Rig) -> Document:
    """A weak battery fails preflight. In flight, one falls under its owner's level, and that drone comes home."""
    rig.switch_on(missions.field(drones=4))
    protections = {drone: rig.autopilot(drone).owners_protections for drone in rig.tracks}
    for drone, parameters in protections.items():
        for name, value in parameters:
            rig.relay.set_parameter(drone, name, value)
    rig.autopilot(2).set_voltage(rig.relay, 2, NEARLY_LOW)
    rows = rig.station.start("check", rig.mission, "--apply").result(REFUSED)["rows"]
    refused = [(row["drone"], row["check"]) for row in rows if row["outcome"] == "fail"]
    expect(refused == [(2, "battery")], f"preflight to refuse drone 2's battery, not {refused}")
    rig.autopilot(2).set_voltage(rig.relay, 2, FULL)
    flight = rig.take_off()
    for drone, parameters in protections.items():
        for name, value in parameters:
            expect(rig.tracks[drone].parameters.get(name) == value, f"drone {drone} to keep its owner's {name}")
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()
    rig.autopilot(drone).set_voltage(rig.relay, drone, LOW)
    return comes_home(rig, flight, drone)


def second_battery(rig: Rig) -> Document:
    """A second battery falls under its own level, at which the autopilot does nothing. That drone is led home."""
    rig.switch_on(missions.field(drones=4))
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()
    rig.relay.set_parameter(drone, "BATT2_VOLT_MULT", 8)
    result = comes_home(rig, flight, drone)
    expect(all(beat.mode != "Return" for beat in rig.tracks[drone].beats), f"drone {drone} to be led, not to Return")
    return result


def comes_home(rig: Rig, flight: Command, drone: int) -> Document:
    fallen_s = time.time()

    def warnings() -> list[Document]:
        return [event for event in rig.events("warning") if event["drone"] == drone and "voltage" in event["why"]]

    wait_for(warnings, 15, f"a warning of drone {drone}'s voltage")
    expect(rig.status(drone)["battery_percent"] > HIGH_GAUGE_PERCENT, "its gauge to stay high")
    expect_down_on_its_pad(rig, drone, 180)
    figures = {"warned_after_s": warnings()[0]["t_us"] / 1e6 - fallen_s, "down_after_s": time.time() - fallen_s}
    return {**judge_flight(rig, flight), **{name: round(value, 1) for name, value in figures.items()}}
