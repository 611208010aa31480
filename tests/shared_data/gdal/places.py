"""Coordinate systems to draw from, each with a place where it is used."""

import random
from dataclasses import dataclass

import numpy as np
import pyproj
from numpy.typing import ArrayLike
from rasterio.crs import CRS
from rasterio.warp import transform

SYSTEMS = [
    ("EPSG:4326", 8.5, 47.4),
    ("EPSG:4326", -70.6, -33.4),
    ("EPSG:4258", 25.0, 68.0),
    ("EPSG:4314", 9.0, 50.0),
    ("EPSG:4807", 2.5, 47.0),
    ("EPSG:32632", 8.5, 47.4),
    ("EPSG:32756", 151.0, -33.8),
    ("EPSG:25833", 13.4, 52.5),
    ("EPSG:31467", 8.9, 49.4),
    ("EPSG:31287", 13.0, 47.5),
    ("EPSG:2056", 7.4, 46.9),
    ("EPSG:27700", -1.5, 53.0),
    ("EPSG:28992", 5.4, 52.1),
    ("EPSG:27572", 2.5, 47.0),
    ("EPSG:2193", 174.8, -41.3),
    ("EPSG:5514", 15.0, 50.0),
    ("EPSG:3857", 18.0, 59.3),
    ("EPSG:3031", 166.0, -77.5),
    ("EPSG:2263", -74.0, 40.7),
    ("EPSG:2263+6360", -74.0, 40.7),
    ("EPSG:26910+5703", -122.0, 45.0),
    ("EPSG:26910+8228", -122.0, 45.0),
    ("EPSG:25832+7837", 9.0, 50.0),
    ("+proj=tmerc +lon_0=8.2 +k=0.9996 +x_0=5000 +datum=WGS84", 8.5, 47.4),
    ("+proj=tmerc +lon_0=8.2 +x_0=5000 +datum=WGS84 +units=km", 8.5, 47.4),
    ("+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel", 8.9, 49.4),
    ("+proj=tmerc +lon_0=8.2 +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7", 8.5, 47.4),
    ("+proj=lcc +lat_1=46 +lat_2=49 +lat_0=47 +lon_0=9 +x_0=400000 +ellps=GRS80 +units=us-ft", 8.5, 47.4),
    ("+proj=lcc +lat_1=46.8 +lat_0=46.8 +k_0=0.9998 +pm=paris +datum=WGS84", 2.5, 47.0),
    ("+proj=aea +lat_1=40 +lat_2=50 +lat_0=30 +lon_0=9 +datum=WGS84", 8.5, 47.4),
    ("+proj=laea +lat_0=51 +lon_0=10 +datum=WGS84", 8.5, 47.4),
    ("+proj=stere +lat_0=90 +lat_ts=70 +lon_0=8 +datum=WGS84", 8.5, 77.4),
    ("+proj=stere +lat_0=90 +k=0.994 +x_0=2000000 +y_0=2000000 +datum=WGS84", 8.5, 84.4),
    ("+proj=merc +lat_ts=40 +datum=WGS84", 8.5, 47.4),
    ("+proj=omerc +lat_0=47 +lonc=8 +alpha=30 +datum=WGS84", 8.5, 47.4),
]


@dataclass
class Place:
    crs: str
    lon: float
    lat: float

    @staticmethod
    def draw(dice: random.Random) -> "Place":
        crs, lon, lat = dice.choice(SYSTEMS)
        return Place(crs, lon + dice.uniform(-0.1, 0.1), lat + dice.uniform(-0.1, 0.1))

    def frame(self) -> pyproj.Proj:
        return pyproj.Proj(proj="aeqd", lat_0=self.lat, lon_0=self.lon, ellps="WGS84")

    def from_local(self, crs: CRS | str, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return np.array(transform("EPSG:4326", crs, *self.frame()(np.ravel(x), np.ravel(y), inverse=True)))

    def to_local(self, crs: CRS | str, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return np.array(self.frame()(*transform(crs, "EPSG:4326", np.ravel(x), np.ravel(y))))
