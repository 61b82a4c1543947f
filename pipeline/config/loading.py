"""Reading a configuration file, and finding the files that it names."""

import datetime
import glob
import hashlib
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from data_sources.archives import data_files, main_file, split_member
from data_sources.notes import listing, suggestion
from data_sources.tables.decoding import read_text
from grids.errors import EmigridError
from pipeline.config.schema import Config
from pipeline.config.values import Section, as_list, utc_hour

_SIDE_FILES = [spelled for s in (".dbf", ".shx", ".prj", ".cpg", ".tfw", ".hdr") for spelled in (s, s.upper())]
_FILE_KEYS = ("path", "within", "boundary", "wrf", "griddesc", "tables")
_Section = TypeVar("_Section", bound=Section)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise EmigridError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


class Problems:
    """Collects errors, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except EmigridError as error:
            self.messages += [line for line in str(error).split("\n") if line not in self.messages]

    def raise_any(self) -> None:
        if self.messages:
            raise EmigridError("\n".join(self.messages))


@dataclass(frozen=True)
class Project:
    """A configuration and its place. It remembers the input files that were asked for."""

    path: Path
    text: str
    config: Config
    inputs: dict[str, Path] = field(default_factory=dict)
    _checksums: dict[Path, dict[str, str]] = field(default_factory=dict)

    def error(self, key: str, message: str) -> EmigridError:
        return EmigridError(f"{self.path}: {key}: {message}")

    def matches(self, pattern: str, key: str) -> tuple[list[Path], str]:
        """The files that a pattern names, and the rest of it where it goes on inside an archive."""
        folder = self.path.parent
        outer, member = split_member(pattern.replace("\\", "/"), folder)
        spelled = Path(outer).expanduser()
        matches = glob.iglob(str(spelled), root_dir=folder, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
        names = [str(spelled)] if os.path.exists(folder / spelled) else sorted(matches)  # noqa: PTH110 (it never raises)
        if not names:
            parent = (folder / spelled).parent
            others = sorted(path.name for path in parent.iterdir()) if os.path.isdir(parent) else []  # noqa: PTH112
            advice = suggestion(spelled.name, others) if others else "Paths start from the configuration's folder."
            raise self.error(key, f"no file matches '{pattern}'. {advice}")
        self.inputs.update({name: folder / name for name in names})
        return [folder / name for name in names], member

    def files(self, pattern: str, key: str, map_hint: str | None = None) -> list[Path]:
        """With archives unpacked. `map_hint` asks for an archive's main map, which may have that word in its name."""
        paths, member = self.matches(pattern, key)
        contents = [data_files(path, member) for path in paths]
        return [file for files in contents for file in (files if map_hint is None else main_file(files, map_hint))]

    def file(self, pattern: str, key: str) -> Path:
        found = self.files(pattern, key, "")
        if len(found) > 1:
            names = listing(path.name for path in found)
            raise self.error(key, f"'{pattern}' matches {names}. Name one file; in an archive, as download.zip/name.")
        return found[0]

    def checksums_of(self, path: Path) -> dict[str, str]:
        """SHA-256 of a file, and of those beside it that its reader uses too, by name. Each is read once."""
        if path not in self._checksums:
            beside = [
                *map(path.with_suffix, _SIDE_FILES),
                path.with_name(f"{path.name}.aux.xml"),
                path.with_name(f"{path.name}-wal"),
            ]
            beside += sorted(path.parent.glob("*PUBLISH_*.csv")) if "PUBLISH_" in path.name else []
            parts = sorted(path.rglob("*")) if path.is_dir() else [path, *beside]
            self._checksums[path] = {
                str(part.relative_to(path.parent)): _sha256(part) for part in parts if part.is_file()
            }
        return self._checksums[path]

    def checksums(self) -> dict[str, str]:
        """Of all inputs, by the names that the configuration gives them."""
        named = ((Path(name).parent, self.checksums_of(path)) for name, path in sorted(self.inputs.items()))
        return {(folder / name).as_posix(): checksum for folder, sums in named for name, checksum in sums.items()}

    def period(self, start: Any = None, end: Any = None) -> tuple[datetime.datetime, datetime.datetime]:
        """The hours to write. A start or end given by the caller sets both configured ones aside if they conflict."""
        years, output = self.config.all_years, self.config.output
        first, last = datetime.datetime(years[0], 1, 1), datetime.datetime(years[-1] + 1, 1, 1)
        try:
            start, end = (None if moment is None else utc_hour(moment) for moment in (start, end))
        except ValueError as error:
            raise EmigridError(f"--start or --end: {error}") from None
        if start is None:
            start = output.start if output.start and (end is None or output.start < end) else first
            end = end or output.end or last
        end = end or (output.end if output.end and output.end > start else last)
        if not first <= start < end <= last:
            raise self.error(
                "start and end",
                f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} is not a period within {listing(years, 20)}. "
                "The start must come first, and the end is excluded.",
            )
        return start, end


def _describe(error: Mapping[str, Any]) -> str:
    key = ""
    for part in error["loc"]:
        if isinstance(part, int):
            key += f"[{part + 1}]"
        elif "[" not in part and "-" not in part and part not in ("bool", "str", "float"):  # pydantic's own labels
            key += f".{part}"
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        cause = "is missing. Add it."
    elif error["type"] == "model_type":
        cause = f"must be a table. Write its keys under [{key.lstrip('.')}]."
    else:
        cause = f"{error['msg'].replace('Input should', 'should')}, but is {error['input']!r:.60}."
    return f"{key.lstrip('.')}: {cause}" if key else cause


def validated(section: type[_Section], keys: dict[str, Any], path: Path) -> _Section:
    try:
        return section.model_validate(keys)
    except ValidationError as error:
        raise EmigridError("\n".join(dict.fromkeys(f"{path}: {_describe(e)}" for e in error.errors()))) from None


def _named_files(section: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(section, list):
        for number, entry in enumerate(section, 1):
            yield from _named_files(entry, f"{key}[{number}]")
    elif isinstance(section, dict):
        for name, value in section.items():
            if isinstance(value, str | list) and (name in _FILE_KEYS or str(name).endswith("_table")):
                yield from ((pattern, f"{key}.{name}".lstrip(".")) for pattern in as_list(value))
            yield from _named_files(value, f"{key}.{name}")


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text pasted from a page or a word processor
        return tomllib.loads(text.translate(str.maketrans("\u00a0\u201c\u201d", ' ""')))


def load_project(path: str | Path, problems: Problems | None = None) -> Project:
    """Missing input files are noted in `problems` if that is given, and raised otherwise."""
    path = Path(path).absolute()  # workers have other working folders
    text = read_text(path)
    try:
        config = validated(Config, _parsed(text), path)
    except tomllib.TOMLDecodeError as error:
        raise EmigridError(
            f"{path}: is not valid TOML: {error}. Text needs straight quotes, paths need / rather than \\, "
            "and numbers a decimal point."
        ) from None
    project, missing = Project(path, text, config), problems or Problems()
    for pattern, key in _named_files(config.model_dump()):
        with missing.noting():
            project.matches(pattern, key)
    if problems is None:
        missing.raise_any()
    return project
