"""The scenarios that judge a flight from the autopilots' own logs."""

import time
from pathlib import Path

from . import missions
from .expect import expect, wait_for
from .judge import expect_hover, judge_flight, judge_safety
from .missions import Document
from .rig import Rig
from .station import NOT_GUARANTEED

CUT_S = 12
# An autopilot goes on writing for a moment after it has disarmed.
LOG_CLOSES_S = 20


def onboard_logs(rig: Rig) -> list[Path]:
    time.sleep(LOG_CLOSES_S)
    logs = sorted(file for file in rig.folder.rglob("*") if file.suffix.lower() in (".ulg", ".bin"))
    logs = [log for log in logs if log.parent.name == "logs" or log.parent.parent.name == "log"]
    expect(len(logs) >= len(rig.tracks), f"an onboard log of each drone, not {len(logs)} in all")
    return logs


def onboard(rig: Rig) -> Document:
    """The drones' own logs give the verdict of the flight's telemetry."""
    rig.switch_on(missions.field())
    flight = rig.take_off()
    flight.result(0, within_s=900)
    alone = rig.station.run("replay", *onboard_logs(rig), "--mission", rig.mission)
    expect(alone["assumes"]["sensor"] == "assumed", "onboard logs to confirm no sensor")
    return {**judge_flight(rig, flight), "onboard": alone["onboard"]}


def onboard_link_cut(rig: Rig) -> Document:
    """One link is cut for 12 s while the fleet holds. That drone's own log closes the gap."""
    site = missions.field()
    site.mission["recovery"] = {"on_gap": "go-on"}
    rig.switch_on(site)
    flight = rig.take_off()
    wait_for(lambda: rig.station.run("status")["progress"] > 0.3, 300, "a third of the sweep")
    drone = rig.on_a_line()
    rig.station.run("hold")
    time.sleep(5)
    rig.relay.cut.add(drone)
    expect_hover(rig, CUT_S)
    rig.relay.cut.clear()
    time.sleep(10)
    rig.station.run("resume")
    expect(flight.result(NOT_GUARANTEED, within_s=900)["verdict"] == "not-guaranteed", "the cut to cost the guarantee")
    filled = rig.station.run("replay", rig.flight, *onboard_logs(rig))
    expect(len(filled["flights"]) == 1, f"every log to match the telemetry: {filled['onboard']}")
    return {"verdict": filled["verdict"], "onboard": filled["onboard"], **judge_safety(rig)}
