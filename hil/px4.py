"""Finds an installed PX4, and runs instances of it with its built-in SIH quadcopter."""

import math
import os
import shutil
import subprocess
import time
from contextlib import AbstractContextManager
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from .autopilot import Autopilot, Remote
from .expect import Unusable
from .missions import Place
from .ports import free_port
from .processes import running

WHERE_TO_GET = """\
  Set PX4_DIR to a folder that holds PX4 SITL's bin/px4 and etc/, or install the PX4 project's `px4` package.
  Packages and container images: https://docs.px4.io/main/en/simulation/px4_sitl_prebuilt_packages"""
# What PX4 allows a telemetry radio, unless MAV_0_RATE is raised.
RADIO_BYTES_PER_S = 1200
# As shipped, the simulated battery falls to 50 % in half a minute and stays there.
PARAMETERS = {"SIM_BAT_DRAIN": "3600", "SIM_BAT_MIN_PCT": "0", "SDLOG_MODE": "-1"}
# From arming to disarming, as shipped.
LOGGING = {"SDLOG_MODE": "0"}
# One with no device behind it, whose pitch reaches straight down.
GIMBAL = {"MNT_MODE_IN": "4", "MNT_MODE_OUT": "0", "MNT_RANGE_PITCH": "180"}
# Newtons for each m/s. With the stock 1.0 it leans 39 of its 45 degrees to hover in 8 m/s, as no real drone does.
SLEEK_DRAG = 0.4
# The stock BAT1_V_EMPTY.
EMPTY_CELL_V = 3.6


def find_px4() -> Path:
    if named := os.environ.get("PX4_DIR"):
        folders = [Path(named), Path(named, "build/px4_sitl_default")]
    else:
        on_path = shutil.which("px4")
        folders = [Path("/opt/px4"), *([Path(on_path).resolve().parent.parent] if on_path else [])]
    for folder in folders:
        if (folder / "bin/px4").is_file() and (folder / "etc/init.d-posix/rcS").is_file():
            return folder.resolve()
    raise Unusable(f"PX4 SITL is not in {' or '.join(map(str, folders))}.\n{WHERE_TO_GET}")


class Px4(Autopilot):
    name = "px4"
    truth_message = mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION
    refused_parameter = "COM_OBL_RC_ACT"
    unguided = ("Hold", True)
    land_mode = (4, 6)
    field_height_m = 21
    ready_after_s = 0
    setpoint_lead = 0.5
    owners_protections = ()
    returns_round_zones = False

    def __init__(self, writes_logs: bool = False) -> None:
        self._folder = find_px4()
        self._parameters = PARAMETERS | (LOGGING if writes_logs else {})

    def start(
        self, drone: int, pad: Place, relay_port: int, folder: Path, camera_port: int | None
    ) -> AbstractContextManager[subprocess.Popen[bytes]]:
        home = folder / f"px4-{drone}"
        home.mkdir()
        # PX4's start-up script takes the first file of this name on PATH, in place of its own five links.
        links = [f"-o {relay_port} -r {RADIO_BYTES_PER_S}"]
        if camera_port:
            links = [f"{links[0]} -f", f"-o {camera_port} -m minimal -f"]
        (home / "px4-rc.mavlink").write_text("".join(f"mavlink start -u {free_port()} {link}\n" for link in links))
        variables = {
            "PATH": f"{home}:{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIMULATOR": "sihsim",
            "PX4_HOME_LAT": f"{pad.lat:.7f}",
            "PX4_HOME_LON": f"{pad.lon:.7f}",
            "PX4_HOME_ALT": f"{pad.amsl_m:.2f}",
            **{
                f"PX4_PARAM_{name}": value
                for name, value in (self._parameters | (GIMBAL if camera_port else {})).items()
            },
        }
        command: list[str | Path] = [self._folder / "bin/px4", "-i", str(drone - 1), "-d", "-w", home]
        return running([*command, self._folder / "etc"], home / "px4", variables)

    def prepare(self, remote: Remote, drone: int) -> None:
        """It streams unasked."""

    def empty_battery(self, remote: Remote, drone: int) -> None:
        battery = mavlink.FAILURE_UNIT_SYSTEM_BATTERY
        remote.command(drone, mavlink.MAV_CMD_INJECT_FAILURE, battery, mavlink.FAILURE_TYPE_OFF)

    def weaken_battery(self, remote: Remote, drone: int, lasts_s: float) -> None:
        remote.set_parameter(drone, "SIM_BAT_DRAIN", lasts_s)

    def set_voltage(self, remote: Remote, drone: int, share: float) -> None:
        """The simulated voltage lies between the levels for empty and full, as the gauge does, so these are moved."""
        remote.set_parameter(drone, "BAT1_V_CHARGED", share * EMPTY_CELL_V)
        remote.set_parameter(drone, "BAT1_V_EMPTY", min(1, share - 0.03) * EMPTY_CELL_V)

    def pause(self, remote: Remote, drone: int) -> None:
        remote.command(drone, mavlink.MAV_CMD_DO_REPOSITION, -1, 1, 0, *[math.nan] * 4)

    def take_off(self, remote: Remote, drone: int, pad: Place, height_m: float) -> None:
        remote.command(drone, mavlink.MAV_CMD_NAV_TAKEOFF, -1, 0, 0, *[math.nan] * 3, pad.amsl_m + height_m)
        time.sleep(1)
        remote.command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 0)

    def recover_gauge(self, remote: Remote, drone: int) -> None:
        """SIH's does so by itself."""

    def let_stray(self, remote: Remote, drone: int) -> None:
        """It does not brake for its fence."""

    def blow(self, remote: Remote, drone: int, speed_mps: float) -> None:
        remote.set_parameter(drone, "SIH_KDV", SLEEK_DRAG)
        remote.set_parameter(drone, "SIH_WIND_N", speed_mps)

    def has_wind(self) -> bool:
        return b"SIH_WIND_N" in (self._folder / "bin/px4").read_bytes()
