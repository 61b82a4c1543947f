"""The projections of WRF and of the I/O API, on their sphere."""

from typing import NamedTuple

from pyproj import CRS

from grids.projection import transform_xy

EARTH_RADIUS_M = 6_370_000
SPHERE_LONLAT = CRS.from_proj4(f"+proj=longlat +R={EARTH_RADIUS_M}")
_METHODS = {"Lambert Conic Conformal": "lcc", "Polar Stereographic (variant B)": "stere", "Mercator (variant": "merc"}


class Projection(NamedTuple):
    """`kind` is lcc, stere, merc or longlat. The origin is the place whose coordinates are 0, 0. All in degrees."""

    kind: str
    true_lat_1: float = 0.0
    true_lat_2: float = 0.0
    meridian: float = 0.0
    origin_lon: float = 0.0
    origin_lat: float = 0.0

    def crs(self) -> CRS:
        if self.kind == "longlat":
            return SPHERE_LONLAT
        terms = {
            "lcc": f"+lat_1={self.true_lat_1!r} +lat_2={self.true_lat_2!r} +lat_0={self.origin_lat!r}",
            "stere": f"+lat_ts={self.true_lat_1!r} +lat_0={90 if self.true_lat_1 > 0 else -90}",
            "merc": f"+lat_ts={self.true_lat_1!r}",
        }[self.kind]
        base = f"+proj={self.kind} {terms} +lon_0={self.meridian!r} +R={EARTH_RADIUS_M} +units=m"
        x, y = transform_xy(self.origin_lon, self.origin_lat, SPHERE_LONLAT, CRS.from_proj4(base))
        return CRS.from_proj4(f"{base} +x_0={-x:.4f} +y_0={-y:.4f}")


def projection_of(crs: CRS) -> Projection | None:
    """None if the models have no such projection, or if it is not on their sphere."""
    if crs.is_geographic:
        return None if crs.is_derived else Projection("longlat")
    operation, earth = crs.coordinate_operation, crs.ellipsoid
    if not operation or not earth or {earth.semi_major_metre, earth.semi_minor_metre} != {EARTH_RADIUS_M}:
        return None
    kind = next((kind for name, kind in _METHODS.items() if operation.method_name.startswith(name)), None)
    terms = {term.name: float(term.value) for term in operation.params}
    if kind is None or terms.get("Scale factor at natural origin", 1) != 1:
        return None
    true_lats = [value for name, value in terms.items() if "standard parallel" in name]
    true_lats = true_lats or [terms.get("Latitude of natural origin", 0.0)]
    meridian = next(value for name, value in terms.items() if name.startswith("Longitude of"))
    lon, lat = (round(float(degrees), 8) + 0.0 for degrees in transform_xy(0.0, 0.0, crs, SPHERE_LONLAT))
    return Projection(kind, true_lats[0], true_lats[-1], meridian, lon, lat)
