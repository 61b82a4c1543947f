"""A cache of geometry, keyed by the content of the inputs and the settings that it comes from."""

import contextlib
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from data_sources.notes import collected_warnings, warn
from pipeline.config.loading import Project

MAX_BYTES = 5_000_000_000
_MAP_SECTIONS = ("landcover", "population", "coast", "roads", "road_weights", "proxies")
_DIGEST_BYTES = 32
_Value = TypeVar("_Value")


def cache_folder() -> Path | None:
    setting = os.environ.get("EMIGRID_CACHE", "")
    if setting.lower() == "off":
        return None
    return Path(setting or Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "emigrid"))  # noqa: PTH111


@cache
def code_digest() -> str:
    """Of the program and its tables, so that no result outlives a correction."""
    digest, root = hashlib.sha256(), Path(__file__).parents[1]
    for package in ("grids", "data_sources", "pipeline"):
        for path in sorted(path for path in (root / package).rglob("*") if path.suffix in (".py", ".csv", ".toml")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _by_content(project: Project, settings: Any) -> Any:
    """The settings with each path replaced by the checksums of its files."""
    if isinstance(settings, list):
        return [_by_content(project, item) for item in settings]
    if not isinstance(settings, dict):
        return settings
    if not isinstance(settings.get("path"), str):
        return {key: _by_content(project, value) for key, value in settings.items()}
    paths, member = project.matches(settings["path"], "path")
    # A virtual raster's content is in files that it only names, so its result is never found again.
    sums = [
        (path.suffix, uuid.uuid4() if path.suffix == ".vrt" else [*project.checksums_of(path).values()])
        for path in paths
    ]
    return settings | {"path": (sums, member)}


class Cache:
    def __init__(self, project: Project) -> None:
        self._folder = cache_folder()
        settings = project.config.model_dump(include=set(_MAP_SECTIONS))
        self._context = repr((code_digest(), _by_content(project, settings))) if self._folder else ""

    def get(self, key: tuple[Any, ...], compute: Callable[[], _Value]) -> _Value:
        """The stored value, with the warnings that computing it gave. A cache that cannot be used is passed over."""
        if self._folder is None:
            return compute()
        path = self._folder / f"{hashlib.sha256(repr((self._context, key)).encode()).hexdigest()}.bin"
        with contextlib.suppress(Exception):  # whatever is wrong with an entry, computing it again is right
            stored = memoryview(path.read_bytes())
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                value, messages = pickle.loads(stored[_DIGEST_BYTES:])
                for message in messages:
                    warn(message)
                path.touch()
                return value
        with collected_warnings() as messages:
            value = compute()
        with contextlib.suppress(OSError):
            self._store(path, pickle.dumps((value, messages), pickle.HIGHEST_PROTOCOL))
        return value

    @staticmethod
    def _store(path: Path, content: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        partial = path.with_suffix(f".{uuid.uuid4().hex}.bin")
        with partial.open("wb") as file:
            file.writelines((hashlib.sha256(content).digest(), content))
        partial.replace(path)

    def trim(self) -> None:
        """Remove the entries used longest ago, down to `MAX_BYTES`."""
        with contextlib.suppress(OSError):
            paths = self._folder.glob("[0-9a-f]" * 64 + "*.bin") if self._folder else ()
            total = 0
            for status, path in sorted(((path.stat(), path) for path in paths), key=lambda entry: -entry[0].st_mtime):
                total += status.st_size
                if total > MAX_BYTES:
                    path.unlink()
