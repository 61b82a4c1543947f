"""Pollutant names."""

import re
import unicodedata

from data_sources.spelling import squash

BVOC = ("isoprene", "monoterpenes", "other_bvoc")
DERIVED = ("PMcoarse", "PM10eq")
_SPELLINGS = {
    "NOx": ("no2", "noxasno2", "nitrogenoxides", "noxno2"),
    "SOx": ("so2", "soxasso2", "sulphuroxides", "sulfuroxides", "sulphurdioxide", "sulfurdioxide", "soxso2"),
    "NMVOC": ("voc", "nmvocs", "nonmethanevolatileorganiccompounds"),
    "NH3": ("ammonia",),
    "CO": ("carbonmonoxide",),
    "PM2_5": ("pmfine", "fineparticulatematter"),
    "PM10": (),
    "PMcoarse": ("pmco", "pm2510", "pm1025"),
    "PM10eq": (),
    "TSP": (),
    "PM1": ("pm095",),
    "PCM": (),
    "BC": ("blackcarbon", "ec"),
    "OC": ("organiccarbon",),
    "OM": (),
    "levoglucosan": (),
    "CO2": ("carbondioxide",),
    "CH4": ("methane",),
    "N2O": ("nitrousoxide",),
    "isoprene": (),
    "monoterpenes": ("monoterpene",),
    "other_bvoc": ("ovoc",),
}
_SPELLINGS |= {metal: (f"{metal.lower()}andcompounds",) for metal in ("As", "Cd", "Cr", "Cu", "Hg", "Ni", "Pb", "Zn")}
_BY_SPELLING = {spelling: name for name, others in _SPELLINGS.items() for spelling in (squash(name), *others)}
KNOWN = tuple(_SPELLINGS)


def known_pollutant(spelling: str) -> str | None:
    """Also from a long name that ends with the short one, as in `Lead and compounds (as Pb)`."""
    bracket = re.fullmatch(r"[^()]+\((?:as )?([^()]+)\)\s*", spelling)
    mass_basis_differs = bracket is not None and "(as " in spelling and "compounds" not in spelling.lower()
    short = bracket[1] if bracket and not mass_basis_differs else ""
    return _BY_SPELLING.get(squash(spelling)) or _BY_SPELLING.get(squash(short))


def parse_pollutant(spelling: str) -> str | None:
    """The fixed name, or for any other pollutant its own name made fit for a netCDF variable."""
    if known := known_pollutant(spelling):
        return known
    plain = unicodedata.normalize("NFKD", spelling).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:64]
    if not name:
        return None
    return name if name[0].isalpha() else f"X{name}"


def display_order(name: str) -> tuple[int, str]:
    return (KNOWN.index(name) if name in KNOWN else len(KNOWN)), name
