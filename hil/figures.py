"""Measurements on recorded `Track`s: tracking error, separation, hold latency, stopping distance and turns."""

import bisect
import itertools
import math
import statistics
from collections.abc import Collection
from typing import NamedTuple

from .missions import Vector
from .recording import Motion, Track

# A hovering drone reports up to about 0.4 m/s.
STOPPED_MPS = 0.5


class Stop(NamedTuple):
    from_mps: float
    distance_m: float
    time_s: float


def speed_mps(motion: Motion) -> float:
    return math.hypot(*motion.velocity[:2])


def between(motions: list[Motion], from_s: float, to_s: float) -> list[Motion]:
    return [motion for motion in motions if from_s <= motion.t_s <= to_s]


def place_at(motions: list[Motion], t_s: float) -> Vector:
    index = min(max(bisect.bisect(motions, t_s, key=lambda motion: motion.t_s), 1), len(motions) - 1)
    before, after = motions[index - 1], motions[index]
    share = min(max((t_s - before.t_s) / max(after.t_s - before.t_s, 1e-6), 0), 1)
    east, north, up = (start + share * (end - start) for start, end in zip(before.at, after.at, strict=True))
    return east, north, up


def spread(values: list[float]) -> dict[str, float]:
    ranked = sorted(values)
    shares = {"median": 0.5, "p95": 0.95, "most": 1.0}
    return {name: round(ranked[round(share * (len(ranked) - 1))], 2) for name, share in shares.items() if ranked}


def tracking_errors_m(track: Track, lead: float, from_s: float, to_s: float) -> list[tuple[float, float]]:
    """Across and in height, from each report to the reference. Setpoints are `lead` periods ahead of that."""
    targets = between(track.targets, from_s, to_s)
    if len(targets) < 2:
        return []
    lead_s = lead * statistics.median(after.t_s - before.t_s for before, after in itertools.pairwise(targets))
    reports = between(track.reported, targets[0].t_s + lead_s, targets[-1].t_s)
    pairs = [(report.at, place_at(targets, report.t_s - lead_s)) for report in reports]
    return [(math.dist(at[:2], wanted[:2]), abs(at[2] - wanted[2])) for at, wanted in pairs]


def estimate_errors_m(track: Track, from_s: float, to_s: float) -> list[float]:
    """Across, from each report to the truth."""
    reports = between(track.reported, from_s, to_s) if track.true else []
    return [math.dist(report.at[:2], place_at(track.true, report.t_s)[:2]) for report in reports]


def least_separation_m(tracks: Collection[Track]) -> float:
    """Of true positions, where there are any. Parked drones count too."""
    paths = [track.true or track.reported for track in tracks]
    pairs = itertools.combinations(paths, 2)
    return min((math.dist(own.at, place_at(other, own.t_s)) for one, other in pairs for own in one), default=math.inf)


def slowest_clock(tracks: Collection[Track]) -> float:
    """A drone's seconds for each of ours. Well below 1, this computer is too busy to simulate the fleet."""
    spans = [(track.clock_s[0], track.clock_s[-1]) for track in tracks if len(track.clock_s) > 1]
    return min(((last[1] - first[1]) / (last[0] - first[0]) for first, last in spans), default=1)


def longest_freeze_s(tracks: Collection[Track]) -> float:
    """The most that a drone's clock lost on ours between two reports. A judge takes that for a silence."""
    steps = [step for track in tracks for step in itertools.pairwise(track.clock_s)]
    return max(((after[0] - before[0]) - (after[1] - before[1]) for before, after in steps), default=0)


def hold_latency_s(track: Track, ordered_s: float) -> float:
    """From an order to the first frame that stops this drone."""
    frozen_s = [target.t_s for target in track.targets if not any(target.velocity)]
    latched_s = [t_s for t_s, mode in track.mode_commands if mode == "Hold"]
    return min((t_s for t_s in frozen_s + latched_s if t_s >= ordered_s), default=math.inf) - ordered_s


def stop(track: Track, ordered_s: float, until_s: float) -> Stop:
    """The farthest that it flew from where it was at the order, and the time until it first stood."""
    reports, start = between(track.reported, ordered_s, until_s), place_at(track.reported, ordered_s)
    stood_s = next((report.t_s for report in reports if speed_mps(report) < STOPPED_MPS), math.inf)
    distance_m = max(math.dist(report.at[:2], start[:2]) for report in reports)
    return Stop(speed_mps(reports[0]), distance_m, stood_s - ordered_s)


def turned_deg(track: Track, from_s: float, to_s: float) -> float:
    """The angle between the true headings farthest to the left and to the right."""
    headings_deg = [heading.deg for heading in track.true_headings if from_s <= heading.t_s <= to_s]
    steps_deg = (math.remainder(after - before, 360) for before, after in itertools.pairwise(headings_deg))
    turns_deg = list(itertools.accumulate(steps_deg, initial=0.0))
    return max(turns_deg) - min(turns_deg)
