"""What made a build, for the attributes of its files."""

import datetime
import hashlib
import json

from pipeline import __version__
from pipeline.aerosol import formation_weights
from pipeline.cache import code_digest
from pipeline.config.loading import Project

_SIZE_CONVENTIONS = {"ambient": "diameter at 80 % relative humidity", "dry": "dry geometric diameter"}
_NATURAL_METHODS = {
    "default": {
        "dust": "Saltation with the EMEP model's coefficients and the threshold of Shao and Lu (2000).",
        "sea_salt": "Gong (2003) on the open sea, and at full whitecap cover in the surf; dry mass.",
        "bvoc": "Guenther et al. (1993), hourly, with judged mixes of vegetation.",
    },
    "reference": {
        "dust": "A calibrated power law of the mean wind after Liu and Westphal (2001), without rain and snow days.",
        "sea_salt": "Monahan (1986) with Smith (1993) on the open sea, de Leeuw (2000) in the surf; dry mass.",
        "bvoc": "Guenther et al. (1993) from mean temperatures and hours of light, with judged mixes of vegetation.",
    },
}


_FOR_EITHER_METHOD = {
    "pbap": "Plant debris and fungal spores by area, after the JRC report (2007); all coarse.",
    "soil_no": "BEIS-2, from land cover and temperature; mass of NO2.",
    "fires": "Burnt area times the EMEP/EEA Guidebook's factors by biome, even over each fire's period.",
    "volcanoes": "As listed, even over each period and at its height.",
}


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
        "fingerprint": hashlib.sha256(f"{code_digest()}{settings}{checksums}".encode()).hexdigest(),
    }
    if config.comment:
        attributes["comment"] = config.comment
    if "sea_salt" in config.natural.sources:
        convention = "dry" if config.natural.method == "reference" else config.natural.size_convention
        attributes["sea_salt"] = f"dry mass; size classes by {_SIZE_CONVENTIONS[convention]}"
    return attributes


def methods_of(project: Project) -> dict[str, str]:
    """The methods in a few words each, for the report."""
    config = project.config
    own = [name for name, keys in config.sectors.items() if keys.model_fields_set - {"proxy", "share", "heights"}]
    calendar = (
        f"The regional study's calendar for {config.preset}, with assumed shapes; otherwise " if config.preset else ""
    )
    weights = formation_weights(config.aerosol_weights)
    methods = {
        "Space": "Exact overlaps with each sector's first proxy that has weight; plants at their coordinates.",
        "Time": f"{calendar}TNO's GNFR factors, in local time."
        + (f" Own factors for {', '.join(own)}." if own else ""),
        "PM10 equivalents": " + ".join(f"{weight:g} {name}" for name, weight in weights.items())
        + ", after de Leeuw (2002).",
    }
    natural = _NATURAL_METHODS[config.natural.method] | _FOR_EITHER_METHOD
    methods |= {source: natural[source] for source in config.natural.sources}
    for number, scenario in enumerate(config.scenario, 1):
        keys = scenario.model_dump(exclude_none=True).items()
        methods[f"Scenario {number}"] = "; ".join(
            f"{key} {', '.join(v) if isinstance(v, list) else v}" for key, v in keys
        )
    return methods
