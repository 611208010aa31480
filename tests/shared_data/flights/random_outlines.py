"""Flies seeded random outlines with the solver's team, and has the referee judge each on true positions.

Usage: random_outlines.py UGS REFEREE FIRST_SEED COUNT [TARGET_MPS]. Prints a JSON list with one object a flight.
With a speed, half the team flies against that target, or against the one that a refusal names.
The outlines share no code with the product's own, and the referee is loaded once, since it is slow to start.
"""

import contextlib
import io
import json
import math
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import pyproj
import shapely

UGS, REFEREE = (Path(argument).resolve() for argument in sys.argv[1:3])
TARGET_MPS = float(sys.argv[5]) if len(sys.argv) > 5 else None
SPACING_M = 52
sys.dont_write_bytecode = True
sys.path.append(str(REFEREE.parent))


def winding(dice):
    heading, path = 0.0, [(0.0, 0.0)]
    for _ in range(dice.randint(3, 6)):
        heading += dice.uniform(-1.7, 1.7)
        step_m, (x, y) = dice.uniform(50, 120), path[-1]
        path.append((x + step_m * math.cos(heading), y + step_m * math.sin(heading)))
    return shapely.LineString(path).buffer(dice.uniform(12, 55), cap_style="flat", join_style="bevel")


def lobed(dice):
    corners, lobes, size_m = dice.randint(9, 36), dice.randint(2, 6), dice.uniform(70, 150)
    angles = [math.tau * (corner + dice.uniform(-0.4, 0.4)) / corners for corner in range(corners)]
    radii_m = [size_m * (1 + 0.55 * math.sin(lobes * angle)) * dice.uniform(0.8, 1.2) for angle in angles]
    return shapely.Polygon([(r * math.cos(a), r * math.sin(a)) for r, a in zip(radii_m, angles, strict=True)])


def right_angled(dice):
    shape = shapely.box(0, 0, dice.randint(40, 160), dice.randint(40, 160))
    for _ in range(dice.randint(2, 6)):
        at = shape.exterior.interpolate(dice.random(), normalized=True)
        half_x, half_y = dice.sample([dice.randint(10, 30), dice.randint(30, 100)], 2)
        shape |= shapely.box(round(at.x) - half_x, round(at.y) - half_y, round(at.x) + half_x, round(at.y) + half_y)
    return shape


def fly(seed):
    dice = random.Random(seed)
    outline = shapely.Polygon([winding, lobed, right_angled][seed % 3](dice).exterior).simplify(0.01)
    origin = {"lat": dice.uniform(-60, 60), "lon": dice.uniform(-170, 170)}
    local = pyproj.Proj(proj="aeqd", lat_0=origin["lat"], lon_0=origin["lon"], ellps="WGS84")
    on_earth = shapely.transform(outline, lambda x, y: local(x, y, inverse=True), interleaved=False)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        feature = {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(on_earth)}
        Path("area.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
        Path("area.wkt").write_text(outline.wkt)
        area = {"outline": "area.geojson", "origin": origin}
        mission = {"version": 1, "area": area, "sensor": {"fov_deg": 90}, "flight": {"height_m": 30}}
        solved = ugs(f"solve area.wkt --spacing {SPACING_M}")
        # The solver's team is for the outline itself, with no room for a base that is off the map.
        mission["fleet"] = {"rtk_base_error_m": 0}
        if TARGET_MPS is not None:
            mission |= {"target": {"speed_mps": TARGET_MPS}, "fleet": {"drones": max(solved["team"] // 2, 1)}}
            mission["flight"]["speed_mps"] = 8
        flown = fly_mission(mission, seed)
        if TARGET_MPS is not None and (fastest_mps := flown.get("fastest_target_mps")) is not None:
            flown = {**fly_mission({**mission, "target": {"speed_mps": fastest_mps}}, seed), "slowed_to": fastest_mps}
        return {"seed": seed, "solved": solved, "flown": flown, "referee": judge() if "verdict" in flown else None}


def fly_mission(mission, seed):
    Path("m.yaml").write_text(json.dumps(mission))
    return ugs(f"fly m.yaml --sim --speed max --seed {seed} --out f")


def ugs(arguments):
    return json.loads(subprocess.run([UGS, *arguments.split(), "--json"], check=False, capture_output=True).stdout)


def judge():
    sys.argv = ["referee", "m.yaml", "f", "--log", "truth.tlog", "--area", "area.geojson"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        import_module(REFEREE.stem).main()
    return json.loads(printed.getvalue())


if __name__ == "__main__":
    first, count = map(int, sys.argv[3:5])
    with ProcessPoolExecutor() as pool:
        print(json.dumps(list(pool.map(fly, range(first, first + count)))))
