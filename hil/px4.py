"""Finds an installed PX4, and runs instances of it with its built-in SIH quadcopter."""

import os
import shutil
import subprocess
from contextlib import AbstractContextManager
from pathlib import Path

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
# One with no device behind it, whose pitch reaches straight down.
GIMBAL = {"MNT_MODE_IN": "4", "MNT_MODE_OUT": "0", "MNT_RANGE_PITCH": "180"}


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


def start_px4(
    px4: Path, drone: int, pad: Place, relay_port: int, folder: Path, camera_port: int | None = None
) -> AbstractContextManager[subprocess.Popen[bytes]]:
    """One with stock parameters and a link that speaks to `relay_port`. With a camera, it has a gimbal too."""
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
        **{f"PX4_PARAM_{name}": value for name, value in (PARAMETERS | (GIMBAL if camera_port else {})).items()},
    }
    return running([px4 / "bin/px4", "-i", str(drone - 1), "-d", "-w", home, px4 / "etc"], home / "px4", variables)
