"""The output folder. A build's files take their names together, and only once all of them are whole."""

import json
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from grids.errors import EmigridError

RECORD = "build.json"
_STAGING = ".emigrid-partial"
_IDENTITY = ".identity"
_LOCK = ".emigrid-lock"
_OWN_NAMES = re.compile(r"(annual|monthly|inventory)_\d{4}\.nc|hourly_\d{4}-\d\d\.nc|compare\.(html|csv)")


_EXPORTS = re.compile(r"(map|cycles|natural_share)_\w+\.(png|svg)|\w+_\d{4}\.tif")


def read_record(folder: Path) -> dict[str, Any]:
    """What the build in a folder says of itself; empty if there is none."""
    try:
        record = json.loads((folder / RECORD).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary path that takes the target's name once it is written."""
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")  # a task may run twice at once
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise EmigridError(
            f"{target}: cannot be written ({error}). Check the free space and the permissions."
        ) from None


def _products(folder: Path) -> Iterator[Path]:
    """The files to publish. A Zarr store counts as one."""
    for path in (path for path in folder.iterdir() if not path.name.startswith(".")):
        yield from _products(path) if path.is_dir() and path.suffix != ".zarr" else [path]


def _remove(path: Path) -> None:
    if path.suffix == ".zarr":
        shutil.rmtree(path)
    else:
        path.unlink()


@dataclass(frozen=True)
class OutputFolder:
    final: Path

    @property
    def staging(self) -> Path:
        return self.final / _STAGING

    def require_space(self, size_bytes: float) -> None:
        free = shutil.disk_usage(self.final).free
        if size_bytes > free:
            raise EmigridError(
                f"{self.final}: the output needs up to {size_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free. "
                "Write fewer hours (--start, --end), set by_sector = false, or choose another disk with --out."
            )

    def _earlier_files(self, earlier: dict[str, Any]) -> set[str]:
        listed = {
            name
            for name in earlier.get("files", ())
            if (self.final / name).resolve().is_relative_to(self.final.resolve())
        }
        found = {path.name for path in self.final.iterdir() if _OWN_NAMES.fullmatch(path.name)}
        found |= {f"export/{path.name}" for path in self.final.glob("export/*") if _EXPORTS.fullmatch(path.name)}
        return {name for name in listed | found if (self.final / name).exists()}

    def publish(self, record: dict[str, Any]) -> list[Path]:
        """Other hours of the same build stay. Files of a different build go, so that none passes as this one's."""
        earlier = read_record(self.final)
        new = sorted(path.relative_to(self.staging).as_posix() for path in _products(self.staging))
        old = self._earlier_files(earlier)
        kept = old if earlier.get("fingerprint") == record["fingerprint"] else set()
        (self.staging / RECORD).write_text(json.dumps({**record, "files": sorted({*new, *kept})}, indent=1), "utf-8")
        (self.final / RECORD).unlink(missing_ok=True)  # a folder with no record is never taken for a whole build
        for name in sorted(old - kept):
            _remove(self.final / name)
        for name in [*new, RECORD]:
            (self.final / name).parent.mkdir(parents=True, exist_ok=True)
            if name.endswith(".zarr") and (self.final / name).exists():
                _remove(self.final / name)
            (self.staging / name).replace(self.final / name)
        return [self.final / name for name in [*new, RECORD]]


@contextmanager
def output_folder(path: Path, identity: str = "") -> Iterator[OutputFolder]:
    """What an interrupted build with the same `identity` had finished is kept in the staging folder."""
    folder, lock = OutputFolder(path), FileLock(path / _LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with lock:
            marker = folder.staging / _IDENTITY
            if not (marker.exists() and marker.read_text("utf-8") == identity):
                shutil.rmtree(folder.staging, ignore_errors=True)
            folder.staging.mkdir(exist_ok=True)
            marker.write_text(identity, "utf-8")
            try:
                yield folder
            except Exception:  # an interruption is none, and leaves its files to be resumed from
                shutil.rmtree(folder.staging, ignore_errors=True)
                raise
            shutil.rmtree(folder.staging, ignore_errors=True)
    except Timeout:
        raise EmigridError(f"{path}: another build is writing there. Wait for it, or choose another --out.") from None
    except (OSError, RuntimeError) as error:
        # The netCDF and HDF5 libraries report a full disk as a RuntimeError.
        if isinstance(error, RuntimeError) and not re.search("NetCDF|HDF|errno|file", str(error)):
            raise
        raise EmigridError(
            f"{path}: the output cannot be written ({error}). Check the free space and the permissions, or choose "
            "another folder with --out. Earlier outputs are unchanged."
        ) from None
