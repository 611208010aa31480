"""MAVSDK's camera server as one drone's camera: `python3 camera_server.py SYSTEM_ID UDP_PORT`. It runs until killed."""

import signal
import sys

from mavsdk import Configuration, Mavsdk
from mavsdk.plugins.camera_server import CameraServer, Information

COMPONENT = 100
# With this sensor it sees 109° by 92°.
FOCAL_LENGTH_MM, SENSOR_MM, PIXELS = 2.2, (6.17, 4.55), (4000, 3000)


def serve(system: int, port: int) -> None:
    sdk = Mavsdk(Configuration.create_manual(system, COMPONENT, True))
    camera = CameraServer(sdk.server_component())
    camera.set_information(Information("ugs", "hil", "1.0.0", FOCAL_LENGTH_MM, *SENSOR_MM, *PIXELS))
    sdk.add_any_connection(f"udpin://127.0.0.1:{port}")
    signal.pause()


if __name__ == "__main__":
    serve(int(sys.argv[1]), int(sys.argv[2]))
