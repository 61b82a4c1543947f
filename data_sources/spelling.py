"""Comparison of names however they are typed."""

import csv
import unicodedata
from functools import lru_cache
from importlib.resources import files


def squash(name: object) -> str:
    """Letters and digits only, in lower case: `PM 2.5` and `pm2_5` both become `pm25`."""
    return _squashed(str(name))


@lru_cache(maxsize=4096)
def _squashed(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def builtin_rows(package: str, name: str) -> list[dict[str, str]]:
    """A CSV table from a package's `data` folder."""
    return list(csv.DictReader((files(package) / "data" / name).read_text("utf-8").splitlines()))
