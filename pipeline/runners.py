"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster. The tasks are the same."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from data_sources.notes import collected_warnings, warn
from grids.errors import EmigridError
from pipeline.cache import code_digest

_Result = TypeVar("_Result")
# The netCDF library is not safe on threads, and a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()
_CONNECT_WITHIN_S = 10


def _in_worker(task: Callable[[], _Result], digest: str) -> tuple[_Result, list[str]]:
    if digest != code_digest():
        raise EmigridError("A worker has another version of emigrid. Install the same one everywhere.")
    with _ONE_AT_A_TIME, collected_warnings() as warnings:
        return task(), warnings


@dataclass(frozen=True)
class Runner:
    """`threads` is how many a task may use. With no `submit`, tasks run here, one after another."""

    threads: int = 1
    submit: Callable[..., Any] | None = None
    ahead: int = 0

    def map(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Results in order, with only a few tasks under way at once."""
        if self.submit is None:
            yield from (task() for task in tasks)
            return
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(self.submit(_in_worker, task, code_digest()))
            if len(pending) > self.ahead:
                yield _heard(*pending.popleft().result())
        while pending:
            yield _heard(*pending.popleft().result())


def _heard(result: _Result, warnings: list[str]) -> _Result:
    for message in warnings:
        warn(message)
    return result


@contextmanager
def _on_dask(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise EmigridError("--scheduler needs an extra. Run pip install '.[dask]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EmigridError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        try:
            yield Runner(1, lambda *call: client.submit(*call, pure=False), max(2 * len(client.nthreads()), 32))
        except KilledWorker as error:
            raise EmigridError(
                f"--scheduler: workers died on one task ({error}). Use smaller grid.tile_cells."
            ) from None


@contextmanager
def open_runner(workers: int | None, scheduler: str | None, is_tiled: bool) -> Iterator[Runner]:
    """Tiles get a process each. The hours of a single tile are compressed on threads."""
    workers = workers or min(os.cpu_count() or 1, 8)
    if scheduler:
        with _on_dask(scheduler) as runner:
            yield runner
    elif is_tiled and workers > 1:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            yield Runner(1, pool.submit, 2 * workers)
        except BrokenProcessPool:
            raise EmigridError(
                "A worker died, perhaps for want of memory. Lower grid.tile_cells or --workers."
            ) from None
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield Runner(workers)
