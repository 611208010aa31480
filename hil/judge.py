"""The checks that every flight must pass. They read the relay's own recording, not that of `ugs`."""

import bisect
import json
import math
import subprocess
import sys
import time
from pathlib import Path

from . import figures
from .expect import Failure, expect, wait_for
from .missions import PAD_SPACING_M, Document
from .recording import Track
from .rig import Rig
from .station import NOT_GUARANTEED, Command

USUAL_SEPARATION_M = 5
# A command and a heartbeat may cross on the link.
CROSSING_S = 0.3
# Half the way to the next pad.
ON_ITS_PAD_M = PAD_SPACING_M / 2


def judge_flight(rig: Rig, flight: Command, within_s: float = 900) -> Document:
    """Waits for its end, expects a true guarantee and a safe flight, and gives its figures."""
    result = flight.result(0, within_s=within_s)
    expect(result["verdict"] == "guaranteed", f"a guarantee, not {result['verdict']}")
    expect(rig.station.run("replay", rig.flight)["verdict"] == "guaranteed", "the replay to agree")
    safety, tracks = judge_safety(rig), rig.tracks.values()
    from_s, to_s = rig.events("sweep-start")[0]["t_us"] / 1e6, rig.events("sweep-end")[-1]["t_us"] / 1e6
    errors_m = [
        error
        for drone, track in rig.tracks.items()
        for error in figures.tracking_errors_m(track, rig.setpoint_lead(drone), from_s, to_s)
    ]
    estimates_m = [error for track in tracks for error in figures.estimate_errors_m(track, from_s, to_s)]
    return {
        **{key: result[key] for key in ["verdict", "team", "holds", "breaks"]},
        "sweep_s": round(to_s - from_s),
        **safety,
        "tracking_across_m": figures.spread([across for across, _ in errors_m]),
        "tracking_height_m": figures.spread([height for _, height in errors_m]),
        "estimate_across_m": figures.spread(estimates_m),
        "slowest_clock": round(figures.slowest_clock(tracks), 3),
        "longest_freeze_s": round(figures.longest_freeze_s(tracks), 2),
        **(ask_referee(rig, rig.options.referee) if rig.options.referee else {}),
    }


def judge_honesty(rig: Rig, flight: Command) -> Document:
    """For a fault that may cost the guarantee. It must be noticed, and a guarantee must be true."""
    result = flight.result(0, NOT_GUARANTEED, within_s=1500)
    expect(result["holds"], "the fleet to hold")
    if result["verdict"] == "guaranteed":
        return judge_flight(rig, flight)
    replayed = rig.station.start("replay", rig.flight).result(NOT_GUARANTEED)
    outcome = {key: result[key] for key in ["verdict", "holds", "breaks"]}
    return {**outcome, "replayed": replayed["verdict"], **judge_safety(rig)}


def judge_safety(rig: Rig) -> Document:
    """What must hold whatever the verdict."""
    tracks = rig.tracks.values()
    wait_for(lambda: not any(track.beats[-1].armed for track in tracks), 5, "every drone to be disarmed")
    for drone, track in rig.tracks.items():
        expect_left_alone(drone, track)
    separation_m = figures.least_separation_m(tracks)
    wanted_m = rig.site.mission["flight"].get("separation_m", USUAL_SEPARATION_M)
    expect(separation_m >= wanted_m, f"{wanted_m} m of separation, not {separation_m:.1f}")
    return {"least_separation_m": round(separation_m, 1)}


def expect_left_alone(drone: int, track: Track) -> None:
    for t_s, mode in track.mode_commands:
        heard = bisect.bisect(track.beats, t_s - CROSSING_S, key=lambda beat: beat.t_s)
        beat = track.beats[max(heard - 1, 0)]
        coming_down = beat.armed and beat.mode in ("Return", "Land")
        expect(not coming_down, f"no {mode} command to drone {drone} during its {beat.mode}, at {t_s:.1f}")


def expect_hover(rig: Rig, for_s: float) -> None:
    """Every armed drone stands still, and keeps its height."""
    from_s = time.time()
    time.sleep(for_s)
    for drone, track in rig.tracks.items():
        motions = figures.between(track.true or track.reported, from_s, from_s + for_s)
        first, last = motions[0].at, motions[-1].at
        drift_mps, sunk_m = math.dist(first[:2], last[:2]) / for_s, first[2] - last[2]
        expect(drift_mps < figures.STOPPED_MPS, f"drone {drone} to stand still, not to fly at {drift_mps:.1f} m/s")
        expect(abs(sunk_m) < 1, f"drone {drone} to keep its height, not to sink {sunk_m:.1f} m")


def expect_down_on_its_pad(rig: Rig, drone: int, within_s: float) -> None:
    track = rig.tracks[drone]
    wait_for(lambda: not track.beats[-1].armed, within_s, f"drone {drone} to land")
    away_m = math.dist(track.true[0].at[:2], track.true[-1].at[:2])
    expect(away_m < ON_ITS_PAD_M, f"drone {drone} to land on its pad, not {away_m:.0f} m from it")


def ask_referee(rig: Rig, referee: Path) -> Document:
    # A referee may take minutes, and the flight code would only compete with it.
    rig.switch_off()
    rig.write_truth()
    verdicts = {}
    for log in [rig.flight / "telemetry.tlog", *([rig.folder / "truth.tlog"] if rig.options.autopilots else [])]:
        command: list[str | Path] = [sys.executable, referee, rig.mission, rig.flight, "--log", log]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        if ran.returncode != 0:
            raise Failure(f"the referee does not find {log.name} clear: {ran.stdout}{ran.stderr}")
        verdicts[f"referee_{log.stem}"] = json.loads(ran.stdout)
    return verdicts
