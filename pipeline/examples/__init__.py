"""The built-in examples, and the template for a new project."""

import tempfile
from importlib.resources import files
from pathlib import Path

from data_sources.notes import suggestion
from grids.errors import EmigridError

NAMES = ("athens", "thessaloniki", "volos")


def _place(contents: dict[str, bytes], directory: Path) -> None:
    """A file that the user has changed is never overwritten."""
    try:
        for name, content in contents.items():
            if (directory / name).exists() and (directory / name).read_bytes() != content:
                raise EmigridError(
                    f"{directory / name}: exists and differs. Choose another folder, or remove the file."
                )
        for name, content in contents.items():
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / name).write_bytes(content)
    except OSError as error:
        raise EmigridError(f"{directory}: cannot be written ({error.strerror}). Choose another folder.") from None


def write_example(name: str, directory: Path) -> Path:
    if name.lower() not in NAMES:
        raise EmigridError(f"There is no example '{name}'. {suggestion(name, NAMES)}")
    from pipeline.examples.files import write_files

    with tempfile.TemporaryDirectory() as scratch:
        write_files(name.lower(), Path(scratch))
        written = (path for path in Path(scratch).rglob("*") if path.is_file())
        _place({str(path.relative_to(scratch)): path.read_bytes() for path in written}, directory)
    return directory / f"{name.lower()}.toml"


def write_template(directory: Path) -> Path:
    data = files("pipeline.examples") / "data"
    _place({name: (data / name).read_bytes() for name in ("emigrid.toml", "totals.csv")}, directory)
    return directory / "emigrid.toml"
