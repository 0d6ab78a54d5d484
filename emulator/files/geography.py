"""From latitude and longitude to metres."""

import math
from collections.abc import Callable, Iterable

from emulator.files.reading import Record, number
from emulator.files.text import TextFile
from emulator.geometry import Point

EARTH_RADIUS_M = 6_371_000


def degrees(file: TextFile, record: Record, latitude_key: str, longitude_key: str) -> Point:
    latitude, longitude = (
        number(file, record.line, record.cells[key].removesuffix("°"))
        for key in (latitude_key, longitude_key)
    )
    if not on_earth((latitude, longitude)):
        message = f"latitude {latitude:g}, longitude {longitude:g} is not on Earth; give degrees"
        raise file.error(record.line, message)
    return latitude, longitude


def on_earth(place: Point) -> bool:
    return abs(place[0]) <= 90 and abs(place[1]) <= 360


def projection(places: Callable[[], Iterable[Point]]) -> Callable[[float, float], Point]:
    """Azimuthal equidistant about the places' middle, with x east, y north and both from 0."""

    def angles() -> Iterable[Point]:
        return ((math.radians(lat), math.radians(lon)) for lat, lon in places())

    # A mean of unit vectors stays right across the date line.
    x = math.fsum(math.cos(lat) * math.cos(lon) for lat, lon in angles())
    y = math.fsum(math.cos(lat) * math.sin(lon) for lat, lon in angles())
    z = math.fsum(math.sin(lat) for lat, _ in angles())
    middle_lat, middle_lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    left = bottom = math.inf
    for lat, lon in angles():
        east, north = _from_middle(lat, lon - middle_lon, middle_lat)
        left, bottom = min(left, east), min(bottom, north)

    def project(lat: float, lon: float) -> Point:
        east, north = _from_middle(math.radians(lat), math.radians(lon) - middle_lon, middle_lat)
        return round(east - left, 3), round(north - bottom, 3)

    return project


def look_like_degrees(points: Iterable[Point]) -> bool:
    """Whether metres would put them all on one table, and that away from the origin."""
    left = bottom = math.inf
    right = top = -math.inf
    whole = True
    for x, y in points:
        if not (on_earth((x, y)) or on_earth((y, x))):
            return False
        left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
        whole = whole and x == int(x) and y == int(y)
    extent = max(right - left, top - bottom)
    return not whole and 0 < extent < 3 and max(abs(left), abs(bottom)) > max(1, 3 * extent)


def _from_middle(lat: float, lon: float, middle_lat: float) -> Point:
    east, outward = math.cos(lat) * math.sin(lon), math.cos(lat) * math.cos(lon)
    north = math.cos(middle_lat) * math.sin(lat) - math.sin(middle_lat) * outward
    up = math.sin(middle_lat) * math.sin(lat) + math.cos(middle_lat) * outward
    distance_m = EARTH_RADIUS_M * math.atan2(math.hypot(east, north), up)
    bearing = math.atan2(east, north)
    return distance_m * math.sin(bearing), distance_m * math.cos(bearing)
