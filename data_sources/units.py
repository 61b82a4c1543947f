"""Units of annual mass."""

import re
from typing import NamedTuple

_TONNES = {
    "g": 1e-6,
    "kg": 1e-3,
    "kilogram": 1e-3,
    "kilograms": 1e-3,
    "t": 1.0,
    "tonne": 1.0,
    "tonnes": 1.0,
    "kt": 1e3,
    "kton": 1e3,
    "ktonnes": 1e3,
    "kilotonne": 1e3,
    "kilotonnes": 1e3,
    "gg": 1e3,
    "tg": 1e6,
}
# Letter case is all that tells Mg from mg, and Mt from a metric ton.
_EXACT = {"Mg": 1.0, "Mt": 1e6}
_PER_YEAR = re.compile(r"\s*(/\s*|\s+per\s+)(a|y|yr|year|annum)$|[\s.*]+(a|y|yr|year)\^?-1$", re.IGNORECASE)
MASS_UNIT_ADVICE = "Use g, kg, t, Mg (with that letter case), kt, Gg or Tg, per year, in mass of the pollutant."


def tonnes_per(unit: str) -> float | None:
    """Tonnes in one `unit`, which may end in `/year`; None if it is unknown or ambiguous."""
    bare = _PER_YEAR.sub("", unit.strip().strip("[]()").strip())
    return _EXACT.get(bare) or _TONNES.get(bare.lower())


class FieldUnit(NamedTuple):
    """So many tonnes in a cell or on a square metre: in all of a record, or in `seconds` of it."""

    tonnes: float
    per_m2: bool = False
    seconds: float | None = None
    per_year: bool = False


_AREAS_M2 = {"m2": 1.0, "km2": 1e6, "ha": 1e4, "cm2": 1e-4}
_DURATIONS_S = {"s": 1, "sec": 1, "h": 3600, "hr": 3600, "hour": 3600, "d": 86_400, "day": 86_400}
_YEARS = ("a", "y", "yr", "year")


def field_unit(text: str) -> FieldUnit | None:
    """For spellings such as `t`, `tonnes/year`, `kg m-2 s-1` and `kg/km2/h`."""
    plain = re.sub(r"[*^()]", "", text.replace("²", "2").replace(" per ", "/")).strip()
    plain = re.sub(r"[\s.]+([a-zA-Z]+)-(\d)", lambda power: f"/{power[1]}{power[2].replace('1', '')}", plain)
    mass, *divisors = (part.strip() for part in plain.split("/"))
    tonnes = tonnes_per(mass)
    divisors = [name for name in map(str.lower, divisors) if name not in ("cell", "gridcell", "pixel")]
    areas, times = [d for d in divisors if d in _AREAS_M2], [d for d in divisors if d in (*_DURATIONS_S, *_YEARS)]
    if tonnes is None or len(areas) > 1 or len(times) > 1 or len(areas) + len(times) < len(divisors):
        return None
    seconds = _DURATIONS_S.get(times[0]) if times else None
    return FieldUnit(tonnes / (_AREAS_M2[areas[0]] if areas else 1), bool(areas), seconds, bool(times) and not seconds)
