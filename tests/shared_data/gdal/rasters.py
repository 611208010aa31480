"""A seeded raster, written through GDAL, and the height that GDAL then reads at its place."""

import random
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from places import Place
from rasterio.enums import ColorInterp
from scipy import ndimage

CELLS = 70
CELL_M = 2
US_FOOT_M = 1200 / 3937
UNITS_M = {"m": 1, "metre": 1, "Meters": 1, "cm": 0.01, "ft": 0.3048, "foot": 0.3048, "fathom": 1.8288}
UNITS_M |= {"US survey foot": US_FOOT_M, "US survey feet": US_FOOT_M}
DTYPES = ["float32"] * 4 + ["float64", "int16", "uint16", "int32", "uint32", "int64", "uint8"]


def tiff_options(dice: random.Random, dtype: str) -> dict[str, Any]:
    compress = dice.choice(
        ["none", "lzw", "deflate", "zstd", "packbits"] * 4 + ["lzma" if dtype == "int64" else "lerc", "lzma"]
    )
    options = {
        "compress": compress,
        "endianness": dice.choice(["little", "big"]),
        "bigtiff": dice.choice(["no", "yes"]),
        "interleave": dice.choice(["pixel", "band"]),
        "profile": dice.choice(["GDALGeoTIFF"] * 3 + ["GeoTIFF", "BASELINE"]),
        "geotiff_version": dice.choice(["AUTO", "1.0", "1.1"]),
        "geotiff_keys_flavor": dice.choice(["STANDARD"] * 3 + ["ESRI_PE"]),
        "tfw": dice.choice(["no", "yes"]),
        "sparse_ok": dice.choice(["no", "yes"]),
        "blockysize": dice.choice([16, 32, 80]),
    }
    if compress in ("lzw", "deflate", "zstd"):
        options["predictor"] = dice.choice([1, 2, 3 if "float" in dtype else 2])
    if dice.random() < 0.5:
        options |= {"tiled": "yes", "blockxsize": dice.choice([16, 48])}
    return options


def write(dice: random.Random, folder: Path) -> dict[str, Any]:
    place, dtype = Place.draw(dice), dice.choice(DTYPES)
    crs = rasterio.CRS.from_user_input(place.crs)
    middle, north = place.from_local(crs, [0, 0], [0, CELL_M]).T
    cell = float(np.hypot(*(north - middle)))
    sides = rasterio.Affine.scale(cell * dice.choice([1, 1, 1.5]), cell * dice.choice([-1, -1, -1, 1]))
    to_crs = rasterio.Affine.translation(*middle) * rasterio.Affine.rotation(dice.choice([0, 0, 0, 25])) * sides
    to_crs *= rasterio.Affine.translation(-dice.uniform(30, 40), -dice.uniform(30, 40))
    x, y = place.to_local(crs, *(to_crs * np.meshgrid(*[np.arange(CELLS) + 0.5] * 2))).reshape(2, CELLS, CELLS)

    unit = dice.choice([None] * 8 + list(UNITS_M))
    scale, offset = dice.choice([(1, 0), (0.05, 0), (0.02, 100)][1 if "int" in dtype else 0 :])
    if dtype == "uint8":
        unit, scale, offset = None, *dice.choice([(1, 0), (0.5, 80)])
    heights = 130 + 0.3 * x - 0.2 * y + 2 * np.sin(x / 25 + y / 35)
    values = (heights / UNITS_M.get(unit, 1) - offset) / scale
    if "int" in dtype:
        values = values.round().clip(1, min(np.iinfo(dtype).max, 2**31))
    is_void = np.hypot(x - dice.choice([0, 45, 45]), y) < 6
    void_by = dice.choice([None, "nodata", "nodata", "mask", "mask file", "alpha"])
    nodata = dice.choice([0, 0 if dtype[0] == "u" else -9999, np.nan if "float" in dtype else 0])
    if void_by:
        values[is_void] = nodata if void_by == "nodata" else 0

    file, options = folder / "dem.tif", tiff_options(dice, dtype)
    layout = {"width": CELLS, "height": CELLS, "count": 1 + (void_by == "alpha"), "dtype": dtype, "crs": crs}
    layout |= {"transform": to_crs, "nodata": nodata if void_by == "nodata" else None}
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=void_by == "mask"), rasterio.open(file, "w", **layout, **options) as out:
        out.update_tags(AREA_OR_POINT=dice.choice(["Area", "Point"]))
        out.scales, out.offsets = [scale, 1][: out.count], [offset, 0][: out.count]
        out.units = [unit or "", ""][: out.count]
        if void_by == "alpha":
            out.colorinterp = [ColorInterp.gray, ColorInterp.alpha]
            out.write(np.where(is_void, 0, 255).astype(dtype), 2)
        out.write(values.astype(dtype), 1)
        if void_by in ("mask", "mask file"):
            out.write_mask(~is_void)
        if dice.random() < 0.3:
            out.build_overviews([2, 4])
    driver = dice.choice([None] * 4 + ["COG", "AAIGrid"])
    if driver == "COG" or (driver and not to_crs.b and void_by != "alpha" and scale == 1):
        first, file = file, folder / ("cog.tif" if driver == "COG" else "grid.asc")
        rasterio.shutil.copy(first, file, driver=driver)
    traits = f"{place.crs} {dtype} unit {unit} scale {scale} void by {void_by} {options}"
    return {"file": str(file), "lon": place.lon, "lat": place.lat, "traits": traits, "height_m": read(file, place)}


def read(file: Path, place: Place) -> float | None:
    """None in a void."""
    # Unasked, GDAL drops the vertical system of a GeoTIFF 1.0, and with it the scale that it wrote into the Z tags.
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True), rasterio.open(file) as raster:
        column, row = ~raster.transform * place.from_local(raster.crs, 0, 0)[:, 0]
        band = raster.read(1, masked=True).astype(float).filled(np.nan)
        if raster.count == 2:
            band[raster.read(2) == 0] = np.nan
        value = ndimage.map_coordinates(band, [[row - 0.5], [column - 0.5]], order=1)[0]
        height_m = (value * raster.scales[0] + raster.offsets[0]) * UNITS_M.get(raster.units[0], 1)
        return None if np.isnan(height_m) else height_m
