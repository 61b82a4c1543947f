"""What made a build, for the attributes of its files."""

import datetime
import hashlib
import json

from pipeline import __version__
from pipeline.config.loading import Project

_SIZE_CONVENTIONS = {"ambient": "diameter at 80 % relative humidity", "dry": "dry geometric diameter"}


def provenance_of(project: Project) -> dict[str, str]:
    """`fingerprint` is the same for builds that differ only in the hours written and in their folder."""
    config, checksums = project.config, json.dumps(project.checksums(), indent=1)
    settings = config.model_dump_json(exclude={"output": {"start", "end", "hourly", "directory"}}, exclude_unset=True)
    attributes = {
        "name": config.name,
        "source": f"emigrid {__version__}",
        "history": f"{datetime.datetime.now(datetime.UTC):%Y-%m-%dT%H:%M:%SZ} emigrid build {project.path.name}",
        "configuration": project.text,
        "input_checksums": checksums,
        "fingerprint": hashlib.sha256(f"{__version__}{settings}{checksums}".encode()).hexdigest(),
    }
    if config.comment:
        attributes["comment"] = config.comment
    if "sea_salt" in config.natural.sources:
        convention = "dry" if config.natural.method == "reference" else config.natural.size_convention
        attributes["sea_salt"] = f"dry mass; size classes by {_SIZE_CONVENTIONS[convention]}"
    return attributes
