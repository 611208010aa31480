"""Finds an installed ArduCopter SITL, and runs instances of it with its built-in quadcopter."""

import os
import subprocess
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from .autopilot import Autopilot, Remote
from .expect import Unusable
from .missions import Place
from .ports import LOOPBACK
from .processes import running

WHERE_TO_GET = """\
  Set ARDUPILOT_DIR to a folder that holds ArduCopter's SITL program, `arducopter`, and its stock `copter.parm`.
  See https://ardupilot.org/dev/docs/sitl-simulator-software-in-the-loop.html"""
# What the quadcopter draws in a hover.
HOVER_AMPERES = 28
# As shipped, the battery lasts for seven minutes.
PARAMETERS = {"BATT_CAPACITY": 1000 * HOVER_AMPERES}
# Values of MNT1_TYPE: servos that the autopilot steadies, and a brushless gimbal that steadies itself.
SERVO_MOUNT, BRUSHLESS_MOUNT = 1, 7
# A gimbal on three outputs, and a camera on a fourth.
MOUNT = {"MNT1_TYPE": BRUSHLESS_MOUNT, "SERVO9_FUNCTION": 6, "SERVO10_FUNCTION": 7, "SERVO11_FUNCTION": 8}
MOUNT |= {"CAM1_TYPE": 1, "SERVO12_FUNCTION": 10, "CAM1_HFOV": 100, "CAM1_VFOV": 90}
# A second monitor, which measures the same simulated battery.
SECOND_BATTERY = {"BATT2_MONITOR": 3, "BATT2_VOLT_PIN": 13, "BATT2_LOW_VOLT": 11}
STOCK_LOW_V = 10.5
GUIDED, BRAKE = 4, 17
# A command of ArduPilot's own set.
BATTERY_RESET = 42651
POSITION_INTERVAL_US = 500_000


class ArduPilot(Autopilot):
    name = "ardupilot"
    truth_message = mavlink.MAVLINK_MSG_ID_SIM_STATE
    refused_parameter = "FS_GCS_ENABLE"
    unguided = ("Guided", False)
    land_mode = (9, 0)
    field_height_m = 17
    ready_after_s = 35
    setpoint_lead = 0
    owners_protections = (("BATT_FS_LOW_ACT", 2),)
    returns_round_zones = True

    def __init__(self, equipment: Mapping[str, float] | None = None) -> None:
        """`equipment` has the parameters of devices that it sets up at boot."""
        self._parameters = {**PARAMETERS, **(equipment or {})}
        named = os.environ.get("ARDUPILOT_DIR")
        if not named or not all(Path(named, file).is_file() for file in ["arducopter", "copter.parm"]):
            raise Unusable(f"ArduCopter SITL is not in {named or 'ARDUPILOT_DIR, which is not set'}.\n{WHERE_TO_GET}")
        self._folder = Path(named).resolve()

    def start(
        self, drone: int, pad: Place, relay_port: int, folder: Path, camera_port: int | None
    ) -> AbstractContextManager[subprocess.Popen[bytes]]:
        home = folder / f"ardupilot-{drone}"
        home.mkdir()
        (home / "own.parm").write_text("".join(f"{name} {value}\n" for name, value in self._parameters.items()))
        options = {
            "--model": "+",
            "--instance": str(drone - 1),
            "--sysid": str(drone),
            "--home": f"{pad.lat:.7f},{pad.lon:.7f},{pad.amsl_m:.2f},0",
            "--defaults": f"{self._folder / 'copter.parm'},own.parm",
            "--serial0": f"udpclient:{LOOPBACK}:{relay_port}",
            "--speedup": "1",
        }
        words = [word for option in options.items() for word in option]
        return running([self._folder / "arducopter", *words], home / "arducopter", {})

    def prepare(self, remote: Remote, drone: int) -> None:
        position = mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
        remote.command(drone, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, position, POSITION_INTERVAL_US)

    def empty_battery(self, remote: Remote, drone: int) -> None:
        """Its voltage collapses, of which its gauge knows nothing."""
        remote.set_parameter(drone, "BATT_CRT_VOLT", 10.5)
        remote.set_parameter(drone, "SIM_BATT_VOLTAGE", 10.4)

    def weaken_battery(self, remote: Remote, drone: int, lasts_s: float) -> None:
        remote.set_parameter(drone, "BATT_CAPACITY", round(1000 * HOVER_AMPERES * lasts_s / 3600))

    def set_voltage(self, remote: Remote, drone: int, share: float) -> None:
        remote.set_parameter(drone, "SIM_BATT_VOLTAGE", share * STOCK_LOW_V)

    def pause(self, remote: Remote, drone: int) -> None:
        remote.command(drone, mavlink.MAV_CMD_DO_SET_MODE, 1, BRAKE)

    def take_off(self, remote: Remote, drone: int, pad: Place, height_m: float) -> None:
        remote.command(drone, mavlink.MAV_CMD_DO_SET_MODE, 1, GUIDED)
        remote.command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 0)
        time.sleep(2)
        remote.command(drone, mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)

    def recover_gauge(self, remote: Remote, drone: int) -> None:
        remote.command(drone, BATTERY_RESET, 1, 100)

    def let_stray(self, remote: Remote, drone: int) -> None:
        remote.set_parameter(drone, "AVOID_ENABLE", 0)

    def blow(self, remote: Remote, drone: int, speed_mps: float) -> None:
        """With gusts. It dies away below 10 m, since a drone that leans over 15 degrees does not notice its landing."""
        wind = {"SIM_WIND_T": 0, "SIM_WIND_T_ALT": 10, "SIM_WIND_DIR": 0, "SIM_WIND_TURB": 2, "SIM_WIND_SPD": speed_mps}
        for name, value in wind.items():
            remote.set_parameter(drone, name, value)
