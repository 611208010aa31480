"""A scenario on the ground, in which ArduPilot would pass its own pre-arm checks and should still not be flown."""

import time

from pymavlink.dialects.v20 import common as mavlink

from .expect import expect
from .lost_drones import field_with_zone
from .missions import Document
from .rig import Rig
from .station import REFUSED

OWNERS = {"FENCE_ENABLE": 1, "FENCE_TYPE": 5, "FENCE_ALT_MAX": 70, "BATT_FS_LOW_ACT": 2, "FS_EKF_ACTION": 3}


def switches(rig: Rig) -> Document:
    """--apply keeps an owner's settings. A fence that is switched off and a raised throttle are refused by name."""
    rig.switch_on(field_with_zone())
    for name, value in OWNERS.items():
        rig.relay.set_parameter(1, name, value)
    rig.apply_profile()
    for name, value in {**OWNERS, "OA_TYPE": 2}.items():
        expect(rig.tracks[1].parameters.get(name) == value, f"drone 1 to have {name} at {value}")
    rig.relay.command(2, mavlink.MAV_CMD_DO_FENCE_ENABLE, 0, 0)
    # SITL's throttle rests at its low end, so reversed it counts as raised.
    rig.relay.set_parameter(3, "RC3_REVERSED", 1)
    time.sleep(1)
    rows = rig.station.start("check", rig.mission).result(REFUSED)["rows"]
    refused = {row["drone"]: row["detail"] for row in rows if row["outcome"] in ("waiting", "fail")}
    expect(sorted(refused) == [2, 3], f"preflight to refuse drones 2 and 3, not {refused}")
    expect("fence switched off" in refused[2] and "throttle" in refused[3], f"both causes to be named in {refused}")
    return {}
