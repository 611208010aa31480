"""write_surface.py PLAN.geojson OUT.tif [TERRAIN]: the terrain, or level ground, with a plan's obstacles on it.

Wires are left out, since they hide nothing.
"""

import json
import sys
from pathlib import Path

import numpy as np
import rasterio
from rasterio import features, warp
from rasterio.transform import from_origin

CELL_DEG = 2e-6
MARGIN_DEG = 3e-4

shapes = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["features"]
flown = np.array([features.bounds(it) for it in shapes if it["properties"]["role"] in ("searched", "track")])
low, high = flown[:, :2].min(0) - MARGIN_DEG, flown[:, 2:].max(0) + MARGIN_DEG
(columns, rows), transform = ((high - low) / CELL_DEG).astype(int), from_origin(low[0], high[1], CELL_DEG, CELL_DEG)
ground = np.zeros((rows, columns), np.float32)
if len(sys.argv) > 3:
    with rasterio.open(sys.argv[3]) as terrain:
        bilinear = warp.Resampling.bilinear
        warp.reproject(rasterio.band(terrain, 1), ground, dst_transform=transform, dst_crs=4326, resampling=bilinear)
solid = [it for it in shapes if it["properties"].get("kind") in ("building", "cover")]
solid.sort(key=lambda it: it["properties"]["height_m"])
heights = [(it["geometry"], it["properties"]["height_m"]) for it in solid]
standing = features.rasterize(heights, ground.shape, transform=transform, dtype="float32")
with rasterio.open(sys.argv[2], "w", "GTiff", columns, rows, 1, 4326, transform, "float32") as out:
    out.write(ground + standing, 1)
