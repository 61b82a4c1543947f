"""Warnings that must reach the user: they are printed, and stored with a build's outputs."""

import logging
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

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.messages:
            self.messages.append(record.getMessage())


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


def tonnes(amount_t: float) -> str:
    return f"{amount_t:,.0f} t" if abs(amount_t) >= 100 else f"{amount_t:.3g} t"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The closest choice as a question, else the list of choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower, 1)
    return f"Did you mean '{by_lower[close[0]]}'?" if close else f"Use one of: {listing(by_lower.values(), 24)}."
