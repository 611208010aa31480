"""The scenario in which each drone has PX4's gimbal module, and MAVSDK's camera server as its camera."""

import importlib.util
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from . import missions
from .expect import Unusable, expect, wait_for
from .judge import expect_hover, judge_flight
from .missions import Document
from .ports import free_port
from .processes import running
from .rig import Rig

SERVER = Path(__file__).with_name("camera_server.py")
# A camera has failed after 5 s of silence.
NOTICE_S = 6.5


def cameras(rig: Rig) -> Document:
    """Each drone has a camera and a gimbal. One camera stops; all hold, and finish once it is back."""
    if not importlib.util.find_spec("mavsdk"):
        raise Unusable("the `cameras` scenario needs mavsdk. Run `pip install -r hil/requirements.txt`.")
    site = missions.field()
    # Its gimbals report.
    del site.mission["sensor"]["mount"]
    ports = {drone: free_port() for drone in range(1, len(site.pads) + 1)}
    with ExitStack() as stack:

        def start_camera(drone: int, name: str) -> ExitStack:
            own = stack.enter_context(ExitStack())
            own.enter_context(running([sys.executable, SERVER, str(drone), str(ports[drone])], rig.folder / name, {}))
            return own

        servers = {drone: start_camera(drone, f"camera-{drone}") for drone in ports}
        rig.switch_on(replace(site, camera_ports=ports))
        flight = rig.take_off()
        time.sleep(10)
        # A neighbour that is still coming down from its layer would see the blind drone's ground too.
        low_m = site.mission["flight"]["height_m"] + 2
        wait_for(lambda: all(track.reported[-1].at[2] < low_m for track in rig.tracks.values()), 60, "a level line")
        drone, stopped_s = rig.on_a_line(), time.time()
        servers[drone].close()
        time.sleep(NOTICE_S + 4)
        holds = [hold for hold in rig.events("hold") if hold["t_us"] / 1e6 > stopped_s]
        expect(
            holds and holds[-1]["why"] == f"drone {drone} has lost its camera", f"a hold for the camera, not {holds}"
        )
        expect_hover(rig, 3)
        start_camera(drone, f"camera-{drone}-again")
        figures = judge_flight(rig, flight)
    assumes = flight.result(0)["assumes"]
    expect(figures["breaks"] > 0, "the ground behind the blind drone to be swept again")
    evidence = [assumes[key] for key in ["camera", "gimbal", "sensor"]]
    expect(evidence == ["measured", "echoed", "assumed"], f"a measured angle and an echoed order, not {evidence}")
    return {**figures, "stop_to_hold_s": round(holds[-1]["t_us"] / 1e6 - stopped_s, 1), "assumes": assumes}
