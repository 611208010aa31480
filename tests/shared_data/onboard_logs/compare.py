"""Compares the track in a report with the positions that pyulog or pymavlink read from the same log.

Usage: compare.py LOG REPORT. Prints the count of the library's positions, and the worst differences.
"""

import base64
import gzip
import json
import math
import re
import statistics
import sys
from pathlib import Path

import pyproj
from pymavlink import mavutil
from pyulog import ULog


def ulog_positions(file):
    """This log has no estimated position, so its receiver's are shown."""
    fixes = ULog(file).get_dataset("vehicle_gps_position").data
    boot_us = statistics.median(
        int(utc) - int(t) for utc, t in zip(fixes["time_utc_usec"], fixes["timestamp"], strict=True)
    )
    rows = zip(fixes["timestamp"], fixes["lon"], fixes["lat"], fixes["alt"], strict=True)
    return [((boot_us + int(t)) / 1e6, lon / 1e7, lat / 1e7, alt / 1e3) for t, lon, lat, alt in rows]


def dataflash_positions(file):
    log = mavutil.mavlink_connection(file)
    return [(it._timestamp, it.Lng, it.Lat, it.Alt) for it in iter(lambda: log.recv_match(type="POS"), None)]


def main(log, report):
    packed = re.search(r'id="recording">([^<]*)<', Path(report).read_text()).group(1)
    flight = json.loads(gzip.decompress(base64.b64decode(packed)))
    theirs = ulog_positions(log) if log.endswith(".ulg") else dataflash_positions(log)
    lon, lat = flight["scene"]["origin"]
    local = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
    differences = []
    for t_s, x, y, _, height_m in flight["vehicles"][0]["track"]:
        late_s, position = min((abs(flight["start_us"] / 1e6 + t_s - it[0]), it) for it in theirs)
        across_m = math.dist(local(*position[1:3]), (x, y))
        differences.append((late_s, across_m, abs(position[3] - theirs[0][3] - height_m)))
    time_s, across_m, height_m = map(max, zip(*differences, strict=True))
    print(json.dumps({"positions": len(theirs), "time_s": time_s, "across_m": across_m, "height_m": height_m}))


if __name__ == "__main__":
    main(*sys.argv[1:])
