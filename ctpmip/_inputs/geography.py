"""Other coordinate systems and shapes, as points in longitude and latitude. Both need the extra `gis`."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra, warnings_ignored

DEGREES = "EPSG:4326"

# These lie within two metres of WGS 84, and so need no library.
_AS_DEGREES = {"4326", "4979", "4269", "4258", "CRS84", "CRS84H", "WGS84"}


def is_degrees(crs: object) -> bool:
    return str(crs).upper().replace(" ", "").rpartition(":")[2].rpartition("/")[2] in _AS_DEGREES


def in_range(xy: Floats) -> bool:
    """Whether these could be longitudes and latitudes. Missing ones could."""
    return not (np.abs(xy) > (180, 90)).any()


def looks_like_degrees(xy: Floats) -> bool:
    """Small numbers with many decimals, which do not start at the origin as those of a made-up plane do."""
    if not in_range(xy) or (np.abs(xy - xy.round(2)) > 1e-9).mean() < 0.5:
        return False
    low, high = xy.min(axis=0), xy.max(axis=0)
    worldwide = low[0] < -60 and high[0] > 100
    return bool(worldwide or (np.maximum(low, -high) > 0.5 * (high - low)).any())


def to_degrees(xy: Floats, crs: Any) -> tuple[Floats, str]:
    """Easting and northing in this system as degrees, infinite where they do not fit it, and the system's name."""
    if is_degrees(crs):
        return xy, ""
    need_extra("pyproj", "a coordinate system other than WGS 84")
    import pyproj

    try:
        with warnings_ignored("pyproj"):
            system = pyproj.CRS.from_user_input(crs)
            if not (system.is_projected or system.is_geographic):
                raise InputError(f"the coordinate system {system.name} is no map of the Earth")
            transformer = pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
            degrees = np.array(transformer.transform(*xy.T.tolist())).T
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(
            f"{str(crs)[:60]!r} is not a known coordinate system; examples are {DEGREES} and EPSG:27700"
        ) from None
    return np.where(np.isnan(xy), np.nan, degrees), "" if system.equals(
        DEGREES, ignore_axis_order=True
    ) else system.name


def point_in(shape: str | bytes | Mapping[str, Any]) -> tuple[float, float, bool]:
    """A point of a shape in WKT, WKB or GeoJSON, NaN for an empty one, and whether there is more to the shape."""
    need_extra("shapely", "taking a shape as a point")
    import shapely

    try:
        with warnings_ignored("shapely"), np.errstate(all="ignore"):
            if isinstance(shape, Mapping):
                found = shapely.geometry.shape(json.loads(json.dumps(shape)))
            else:
                found = shapely.from_wkt(shape) if isinstance(shape, str) else shapely.from_wkb(shape)
            if found.is_empty:
                return math.nan, math.nan, False
            if found.geom_type == "LineString":
                point = found.interpolate(0.5, normalized=True)
            else:
                # The centre of a bent shape may lie outside it.
                inside = found.is_valid and found.intersects(found.centroid)
                point = found.centroid if inside else found.representative_point()
            return point.x, point.y, shapely.get_num_coordinates(found) > 1
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        NotImplementedError,
    ) as error:
        raise InputError(f"the shape is not valid ({str(error)[:80]})") from None
