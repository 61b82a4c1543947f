"""CSV output."""

from pathlib import Path
from typing import TextIO

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name such as `=1+1`; an apostrophe in front keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def write_csv(table: pd.DataFrame, target: Path | TextIO, digits: int = 12) -> None:
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].map({v: _as_text(v) for v in table[name].unique()}) for name in text})
    safe.to_csv(target, index=False, float_format=f"%.{digits}g", lineterminator="\n")
