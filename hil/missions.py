"""The missions to fly: built-in fields, or a given mission file. Each is a `Site`, with a `Place` for each pad."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from .expect import Unusable

EARTH_RADIUS_M = 6_371_000
PAD_SPACING_M = 12
PATH_KEYS = ["outline", "no_fly", "terrain", "surface", "obstacles", "cover", "osm", "floor_plan"]
# The simulators' own world.
BARE_GROUND = {"terrain": "level", "cover": "none"}

Document = dict[str, Any]
Vector = tuple[float, float, float]


class Place(NamedTuple):
    lat: float
    lon: float
    amsl_m: float

    def metres_from(self, origin: "Place") -> Vector:
        """East, north and up."""
        north_m = math.radians(self.lat - origin.lat) * EARTH_RADIUS_M
        east_m = math.radians(self.lon - origin.lon) * EARTH_RADIUS_M * math.cos(math.radians(origin.lat))
        return east_m, north_m, self.amsl_m - origin.amsl_m

    def moved(self, by: Vector) -> "Place":
        """The inverse of `metres_from`."""
        east_m, north_m, up_m = by
        lat = self.lat + math.degrees(north_m / EARTH_RADIUS_M)
        return Place(lat, self.moved_east(east_m).lon, self.amsl_m + up_m)

    def moved_east(self, east_m: float) -> "Place":
        return self._replace(lon=self.lon + math.degrees(east_m / EARTH_RADIUS_M) / math.cos(math.radians(self.lat)))


# Where SIH starts unless told otherwise, so that a flight controller can be drone 1 as it is.
SIH_HOME = Place(47.397742, 8.545594, 489.4)


@dataclass(frozen=True)
class Site:
    mission: Document
    pads: list[Place]
    # For the drones that have a camera and a gimbal: the UDP port on which the camera listens.
    camera_ports: dict[int, int] | None = None
    # One of the fields below, whose height is set to suit the receivers.
    is_own: bool = False


def field(drones: int = 3, width_m: float = 50, length_m: float = 130) -> Site:
    """An L north of a row of pads. It takes three drones, or four if 75 m wide; the rest are spares."""
    bend_m = length_m - 40
    corners = [(0, 0), (width_m, 0), (width_m, bend_m), (110, bend_m), (110, length_m), (0, length_m)]
    return level_site("L-shaped field", [(x - 10, y + 15) for x, y in corners], drones)


def horseshoe(drones: int) -> Site:
    """A band around the pads for three drones: a long sweep that is never far from home."""
    east = [(45, 65), (45, -120), (90, -120), (90, 110)]
    corners = [*east, *((-x, y) for x, y in reversed(east))]
    return level_site("Horseshoe", [(x + 18, y) for x, y in corners], drones)


def level_site(name: str, corners: list[tuple[float, float]], drones: int) -> Site:
    mission = {
        "version": 1,
        "name": name,
        "area": {
            "origin": {"lat": SIH_HOME.lat, "lon": SIH_HOME.lon},
            "outline": [{"x": x, "y": y} for x, y in corners],
            **BARE_GROUND,
        },
        # Without a gimbal that reports, a camera would count as fixed.
        "sensor": {"fov_deg": 90, "mount": "stabilised"},
        # For the built-in drones' RTK. Flight code has its own `field_height_m`.
        "flight": {"height_m": 16},
        # The simulated receivers have no base that could be off the map.
        "fleet": {"rtk_base_error_m": 0},
    }
    return Site(mission, [SIH_HOME.moved_east(PAD_SPACING_M * index) for index in range(drones)], is_own=True)


def read_mission(file: Path) -> Document:
    """One that `ugs plan` has accepted, with paths that hold from any folder."""
    try:
        mission: Document = yaml.safe_load(file.read_bytes())
    except (OSError, yaml.YAMLError) as cause:
        raise Unusable(f"{file}: {cause}") from cause
    fleet = mission.get("fleet") or {}
    for section, key in [*((mission["area"], key) for key in PATH_KEYS), (fleet, "profile")]:
        if isinstance(section.get(key), str) and (file.parent / section[key]).exists():
            section[key] = str((file.parent / section[key]).resolve())
    if "floor_plan" not in mission["area"]:
        mission["area"] = {**BARE_GROUND, **mission["area"]}
    # Its links may lead to real aircraft.
    mission["fleet"] = {
        key: fleet[key]
        for key in ["profile", "receivers", "rtk_base_error_m", "spares", "endurance_min"]
        if key in fleet
    }
    return mission


def planned_pads(plan: Document, geojson: Document, on_terrain: bool) -> list[Place]:
    pads = [feature for feature in geojson["features"] if feature["properties"]["role"] == "pad"]
    places = [pad["geometry"]["coordinates"] for pad in pads]
    heights_m = [slot["pad"][2] if on_terrain else SIH_HOME.amsl_m for slot in plan["slots"]]
    return [Place(lat, lon, amsl_m) for (lon, lat), amsl_m in zip(places, heights_m, strict=True)]


def write_mission(file: Path, site: Site, link: str) -> Path:
    fleet = {**site.mission.get("fleet", {}), "links": [link], "drones": len(site.pads)}
    file.write_text(yaml.safe_dump({**site.mission, "fleet": fleet}, sort_keys=False))
    return file
