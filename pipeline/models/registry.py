"""The models, by the names that `formats` and `--model` use."""

from pipeline.models.base import Model
from pipeline.models.chimere import Chimere
from pipeline.models.cmaq import Cmaq
from pipeline.models.emep import Emep
from pipeline.models.hemco import Hemco
from pipeline.models.wrfchem import WrfChem

MODELS: dict[str, type[Model]] = {model.name: model for model in (Cmaq, WrfChem, Emep, Hemco, Chimere)}
