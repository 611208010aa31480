"""Flies ugs against PX4 or ArduPilot SITL in real time, judges each flight, and stops what it started.

Exit code 0: all scenarios hold. 1: one does not. 2: the run could not start.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .ardupilot import MOUNT, SECOND_BATTERY, ArduPilot
from .autopilot import Autopilot
from .expect import Failure, Unusable
from .figures import longest_freeze_s, slowest_clock
from .processes import isolate
from .px4 import Px4
from .rig import Options, Rig
from .scenarios import ON_ARDUPILOT_ONLY, ON_BUILT_IN_DRONES, ON_PX4_ONLY, SCENARIOS
from .station import find_ugs

BUSY_CLOCK = 0.95
# From about here the fleet holds for a silent drone.
BUSY_FREEZE_S = 0.5


def existing(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text).resolve()


def parse_arguments() -> argparse.Namespace:
    listing = "scenarios:\n" + "\n".join(f"  {name:17} {scenario.__doc__}" for name, scenario in SCENARIOS.items())
    parser = argparse.ArgumentParser(
        "python3 -m hil", description=__doc__, epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "scenarios", nargs="*", metavar="SCENARIO", help="default: all that apply; with --mission, only that"
    )
    parser.add_argument("--mission", type=existing, metavar="FILE", help="a mission file to fly")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for flights and logs; default: a temporary folder")
    parser.add_argument("--ugs", type=Path, metavar="FILE", help="default: the newest in target/, or the installed one")
    parser.add_argument(
        "--referee", type=existing, metavar="FILE", help="a Python program that must agree; see the docs"
    )
    parser.add_argument("--host-network", action="store_true", help="do not enter a network namespace")
    parser.add_argument(
        "--autopilot", choices=["px4", "ardupilot"], help="default: px4, unless only ARDUPILOT_DIR is set"
    )
    drones = parser.add_mutually_exclusive_group()
    drones.add_argument("--serial", metavar="DEVICE:BAUD", help="drone 1 is a flight controller that runs SIH")
    drones.add_argument("--built-in", action="store_true", help="fly `ugs sim` in place of flight code, for comparison")
    arguments = parser.parse_args()
    known = ON_BUILT_IN_DRONES if arguments.built_in else [name for name in SCENARIOS if name != "mission"]
    only_ardupilot = "ARDUPILOT_DIR" in os.environ and "PX4_DIR" not in os.environ
    arguments.autopilot = arguments.autopilot or ("ardupilot" if only_ardupilot else "px4")
    if arguments.serial and arguments.autopilot != "px4":
        parser.error("--serial needs PX4, whose simulator runs on the flight controller")
    arguments.named = bool(arguments.scenarios or arguments.mission)
    arguments.scenarios = arguments.scenarios or (["mission"] if arguments.mission else known)
    if unknown := set(arguments.scenarios) - {*known, "mission"}:
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(known)}, mission")
    return arguments


def autopilots_for(scenario: str, chosen: Autopilot) -> list[Autopilot]:
    """Raises `Unusable` if the scenario does not apply to what is installed."""
    if scenario == "mixed":
        return [Px4(), ArduPilot()]
    if isinstance(chosen, Px4) and scenario in ON_ARDUPILOT_ONLY:
        raise Unusable(f"{scenario} needs --autopilot ardupilot.")
    if isinstance(chosen, Px4) and scenario == "wind" and not chosen.has_wind():
        raise Unusable("wind needs a PX4 that has SIH_WIND_N, from commit fa2d1c3662 on.")
    if isinstance(chosen, ArduPilot) and scenario in ON_PX4_ONLY:
        raise Unusable(f"{scenario} needs --autopilot px4.")
    if isinstance(chosen, Px4) and scenario.startswith("onboard"):
        return [Px4(writes_logs=True)]
    equipment = {"mount": MOUNT, "second-battery": SECOND_BATTERY}.get(scenario)
    return [ArduPilot(equipment) if equipment else chosen]


def choose_fleets(arguments: argparse.Namespace) -> tuple[dict[str, list[Autopilot]], list[str]]:
    """The autopilots of each scenario to fly, and why each of the others is left out."""
    if arguments.built_in:
        return {name: [] for name in arguments.scenarios}, []
    chosen = Px4() if arguments.autopilot == "px4" else ArduPilot()
    fleets, skipped = {}, []
    for name in arguments.scenarios:
        try:
            fleets[name] = autopilots_for(name, chosen)
        except Unusable as cause:
            if arguments.named:
                raise
            skipped.append(f"{name}: skipped: {str(cause).splitlines()[0]}")
    return fleets, skipped


def run_scenario(name: str, options: Options, out: Path) -> bool:
    folder = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=out))
    print(f"{name}: flying, in {folder}", flush=True)
    started_s = time.monotonic()
    with ExitStack() as stack:
        rig = Rig(options, folder, stack)
        try:
            figures = SCENARIOS[name](rig)
        except Failure as failure:
            rate, freeze_s = slowest_clock(rig.tracks.values()), longest_freeze_s(rig.tracks.values())
            print(f"{name}: FAILED: {failure}", flush=True)
            if rate < BUSY_CLOCK or freeze_s > BUSY_FREEZE_S:
                pace = f"a drone ran at {rate:.2f} of real time, and froze for up to {freeze_s:.1f} s"
                print(f"  This computer was too busy: {pace}.", flush=True)
            return False
    (folder / "figures.json").write_text(json.dumps(figures, indent=2) + "\n")
    lines = "".join(f"\n  {key}: {json.dumps(value)}" for key, value in figures.items())
    print(f"{name}: passed in {time.monotonic() - started_s:.0f} s{lines}", flush=True)
    return True


def main() -> int:
    arguments = parse_arguments()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    try:
        fleets, skipped = choose_fleets(arguments)
        options = Options(find_ugs(arguments.ugs), [], arguments.serial, arguments.referee, arguments.mission)
        if not arguments.host_network:
            isolate()
        out = (arguments.out or Path(tempfile.mkdtemp(prefix="ugs-hil-"))).resolve()
        out.mkdir(parents=True, exist_ok=True)
        passed = [run_scenario(name, replace(options, autopilots=fleet), out) for name, fleet in fleets.items()]
    except (Unusable, OSError) as cause:
        print(f"error: {cause}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(*skipped, f"{sum(passed)} of {len(passed)} scenarios passed", sep="\n")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
