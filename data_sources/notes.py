"""Warnings that must reach the user: they are printed, and stored with a build's outputs."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LOG = logging.getLogger("emigrid")


def warn(message: str) -> None:
    _LOG.warning("%s", message)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        self._seen: dict[str, tuple[int, set[int]]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        """Warnings that differ only in their leading `2019: ` become one."""
        dated = re.match(r"(\d{4}): ", record.getMessage())
        text = record.getMessage()[dated.end() if dated else 0 :]
        position, years = self._seen.setdefault(text, (len(self.messages), set()))
        years.update([int(dated[1])] if dated else [])
        self.messages[position : position + 1] = [f"{year_spans(years)}: {text}" if years else text]


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that grows with each distinct warning."""
    collector = _Collector()
    _LOG.addHandler(collector)
    try:
        yield collector.messages
    finally:
        _LOG.removeHandler(collector)


def listing(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def year_spans(years: Iterable[int]) -> str:
    """Such as `2000 to 2010, 2019`."""
    held = set(years)
    firsts, lasts = sorted(y for y in held if y - 1 not in held), sorted(y for y in held if y + 1 not in held)
    return ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))


def tonnes(amount_t: float) -> str:
    return f"{amount_t:,.0f} t" if abs(amount_t) >= 100 else f"{amount_t:.3g} t"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The closest choice as a question, else the list of choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower, 1)
    return f"Did you mean '{by_lower[close[0]]}'?" if close else f"Use one of: {listing(by_lower.values(), 24)}."
