"""A seeded vector file, written through GDAL, and the polygons that GDAL then reads from it."""

import random
import zipfile
from pathlib import Path
from typing import Any

import fiona
import numpy as np
import shapely
from places import Place
from shapely.geometry import mapping, shape

DRIVERS = [("ESRI Shapefile", "shp")] * 5 + [("GeoJSON", "geojson")] * 3 + [("KML", "kml")] * 3
DRIVERS += [("GeoJSONSeq", "geojsons"), ("GPKG", "gpkg"), ("GML", "gml")]
NAMES = ["Alpha", "Sektor Süd", "北の草地", "a & <b>", "Поле"]
fiona.supported_drivers["KML"] = "rw"


def lobed(dice: random.Random, centre: np.ndarray, radius_m: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, dice.randint(5, 14), endpoint=False)[:: dice.choice([1, -1])]
    return centre + np.array([[np.cos(angle), np.sin(angle)] for angle in angles]) * [
        [radius_m * dice.uniform(0.6, 1)] for _ in angles
    ]


def polygon(dice: random.Random, place: Place, crs: str, index: int, has_z: bool) -> shapely.Geometry:
    """North of the place, each in a spot of its own."""
    centre = np.array([300.0 * index - 600, 300])
    rings = [lobed(dice, centre, 120)] + [lobed(dice, centre, 30)] * (dice.random() < 0.4)
    outer, *holes = (place.from_local(crs, *ring.T).T for ring in rings)
    drawn = shapely.Polygon(outer, holes)
    return shapely.force_3d(drawn, 40) if has_z else drawn


def write(dice: random.Random, folder: Path) -> dict[str, Any]:
    place, (driver, extension) = Place.draw(dice), dice.choice(DRIVERS)
    file, has_z, is_multi = folder / f"map.{extension}", dice.random() < 0.3, dice.random() < 0.3
    crs = place.crs if driver == "ESRI Shapefile" or place.crs[5:].isdigit() else "EPSG:4326"
    options = {
        "ESRI Shapefile": {"encoding": "utf-8", "AUTO_REPACK": "NO"},
        "GeoJSON": {"RFC7946": dice.choice(["NO", "NO", "YES"]), "WRITE_BBOX": dice.choice(["NO", "YES"])},
        "GeoJSONSeq": {"RS": dice.choice(["NO", "YES"])},
    }.get(driver, {})
    kind = "3D " * has_z + "Multi" * is_multi + "Polygon"
    schema = {"geometry": kind, "properties": {"code": "int", "name": "str"}}

    def feature(index: int) -> dict[str, Any]:
        drawn = polygon(dice, place, crs, index, has_z)
        geometry = mapping(shapely.MultiPolygon([drawn]) if is_multi else drawn)
        return {"geometry": geometry, "properties": {"code": index, "name": NAMES[index]}}

    count = dice.randint(1, len(NAMES))
    with fiona.open(file, "w", driver, schema, fiona.crs.CRS.from_user_input(crs), **options) as out:
        out.writerecords(feature(index) for index in range(count))
    if driver == "ESRI Shapefile" and count > 1 and dice.random() < 0.5:
        delete(file.with_suffix(".dbf"), dice.randrange(count))
    polygons = read(file, place)
    if driver in ("ESRI Shapefile", "KML") and dice.random() < 0.4:
        parts, file = sorted(folder.iterdir()), folder / ("map.kmz" if driver == "KML" else "map.zip")
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
            for part in parts:
                packed.write(part, f"layer/{part.name}")
    traits = f"{driver} {crs} {kind} {options}"
    return {"file": str(file), "lon": place.lon, "lat": place.lat, "traits": traits, "polygons": polygons}


def delete(dbf: Path, record: int) -> None:
    """Marks it as an editor does. Fiona has no call for that."""
    table = bytearray(dbf.read_bytes())
    table[int.from_bytes(table[8:10], "little") + record * int.from_bytes(table[10:12], "little")] = ord("*")
    dbf.write_bytes(table)


def read(file: Path, place: Place) -> list[dict[str, Any]]:
    found = []
    with fiona.open(file) as layer:
        for feature in layer:
            local = shapely.transform(shape(feature.geometry), lambda at: place.to_local(layer.crs_wkt, *at.T).T)
            lon, lat = place.frame()(local.centroid.x, local.centroid.y, inverse=True)
            name = feature.properties.get("name") or feature.properties.get("Name")
            found.append({"name": name, "area_m2": local.area, "lon": lon, "lat": lat})
    return found
