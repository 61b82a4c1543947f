"""Array types and index helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bounds = tuple[float, float, float, float]


def expand_runs(counts: Array) -> tuple[Array, Array]:
    """For runs of the given lengths, return each element's run and its position within that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def ratio(numerator: Any, denominator: Any, default: float = 0.0) -> Array:
    """Divide, giving `default` where the denominator is not positive."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, default), where=bottom > 0)
