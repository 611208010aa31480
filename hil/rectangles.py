"""Scenarios with a rectangular picture, whose long side the drones must keep along their line."""

import json
import math
import time
from dataclasses import replace

from . import figures, missions
from .expect import expect, wait_for
from .judge import expect_hover, judge_flight
from .missions import Document, Site
from .recording import Track
from .rig import INTO_THE_SWEEP_S, Rig

ANGLES_DEG = [81, 51]
HEIGHT_M = 45
# The field bends by a right angle.
LEAST_TURN_DEG = 60
# `ugs` holds the fleet from here.
OFF_LINE_DEG = 20
TURNED_BY_DEG = 60
NOTICE_S = 2
STOP_S, WATCH_S = 5, 5


def rectangles(rig: Rig) -> Document:
    """Two drones with pictures of 81° by 51° turn round a bend, where a round 51° would need more."""
    site = bent_field()
    round_team = team_with_round_view(rig, site)
    rig.switch_on(site)
    result = judge_flight(rig, rig.take_off())
    expect(result["team"] == len(site.pads), f"closed lines to need two drones, not {result['team']}")
    expect(result["team"] < round_team, f"fewer drones than the {round_team} of a round view, not {result['team']}")
    expect(not holds_for_turning(rig), "no drone to turn away from its line")
    from_s, to_s = rig.events("sweep-start")[0]["t_us"] / 1e6, rig.events("sweep-end")[-1]["t_us"] / 1e6
    turns_deg = [round(figures.turned_deg(track, from_s, to_s)) for track in rig.tracks.values()]
    expect(min(turns_deg) >= LEAST_TURN_DEG, f"every drone to turn round the bend, not by {turns_deg} degrees")
    return {**result, "round_team": round_team, "turned_deg": turns_deg}


def turned_away(rig: Rig) -> Document:
    """One drone is turned 60° off its line. All hold for it, and finish once it is let go."""
    rig.switch_on(bent_field())
    flight = rig.take_off()
    time.sleep(INTO_THE_SWEEP_S)
    drone = rig.on_a_line()
    track = rig.tracks[drone]
    expect(not holds_for_turning(rig), "no drone to turn away by itself")
    before_deg, turned_s = track.true_headings[-1].deg, time.time()
    rig.relay.turned_deg[drone] = TURNED_BY_DEG
    wait_for(lambda: off_deg(track, before_deg) > OFF_LINE_DEG, 10, f"drone {drone} to turn")
    wait_for(lambda: holds_for_turning(rig), NOTICE_S, "a hold for the turned drone")
    hold = holds_for_turning(rig)[0]
    expect(hold["why"] == f"drone {drone} is turned away from its line", f"a hold for drone {drone}, not {hold}")
    time.sleep(STOP_S)
    expect_hover(rig, WATCH_S)
    held_deg = off_deg(track, before_deg)
    expect(held_deg > 2 * OFF_LINE_DEG, f"drone {drone} to stay turned, not to be {held_deg:.0f}° off")
    expect(all(each["t_us"] < hold["t_us"] for each in rig.events("resume")), "the hold to last while it is turned")
    resumes, released_s = len(rig.events("resume")), time.time()
    del rig.relay.turned_deg[drone]
    wait_for(lambda: len(rig.events("resume")) > resumes, 30, "the search to go on")
    return {
        **judge_flight(rig, flight),
        "turned_deg": round(held_deg),
        "turn_to_hold_s": round(hold["t_us"] / 1e6 - turned_s, 1),
        "release_to_resume_s": round(rig.events("resume")[resumes]["t_us"] / 1e6 - released_s, 1),
    }


def bent_field() -> Site:
    """A band 100 m wide that leads north, and then east. It takes nearly all the long sides of two pictures."""
    inner, outer = [(100, 0), (100, 50), (112, 78), (140, 90), (190, 90)], [(190, 190), (140, 190), (41, 149), (0, 50)]
    site = missions.level_site("Bent field", [(x - 28, y + 15) for x, y in [(0, 0), *inner, *outer]], drones=2)
    site.mission["sensor"] = {"angles_deg": ANGLES_DEG, "pixels": [3840, 2160], "mount": "stabilised"}
    site.mission["flight"]["height_m"] = HEIGHT_M
    # Neither simulator reports worse, so both fly the same plan.
    site.mission["fleet"]["receivers"] = "plain"
    return replace(site, is_own=False)


def team_with_round_view(rig: Rig, site: Site) -> int:
    """With the picture cut to a circle."""
    sensor = {"fov_deg": min(ANGLES_DEG), "mount": "stabilised"}
    file = rig.folder / "round.yaml"
    file.write_text(json.dumps({**site.mission, "sensor": sensor}))
    return int(rig.station.run("plan", file, "--out", rig.folder / "round")["team"])


def holds_for_turning(rig: Rig) -> list[Document]:
    return [hold for hold in rig.events("hold") if "turned away" in hold["why"]]


def off_deg(track: Track, from_deg: float) -> float:
    """Its true heading now, from an earlier one."""
    return abs(math.remainder(track.true_headings[-1].deg - from_deg, 360))
