"""Units of annual mass."""

import re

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
