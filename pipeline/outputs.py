"""What a project writes beside its annual files, and how large it all is."""

import numpy as np

from grids.arrays import Array
from pipeline.assembly import Assembler
from pipeline.config.loading import Problems
from pipeline.heights import layer_tops_m
from pipeline.inventory import Inventory
from pipeline.models.base import Variable
from pipeline.models.registry import MODELS
from pipeline.models.stage import ModelStage
from pipeline.provenance import provenance_of
from pipeline.writers.zarr_store import require_zarr


class Outputs:
    def __init__(self, assembler: Assembler, hours_by_year: dict[int, Array]) -> None:
        project, self._hours_by_year, self._grid = assembler.project, hours_by_year, assembler.grid
        self._output, self.provenance = project.config.output, provenance_of(project)
        tops_m = layer_tops_m(project, assembler.domain.wrf)
        self.cf_layer_tops_m = None if self._output.layers is None else tops_m
        if "zarr" in self._output.formats:
            require_zarr()
        highest_m = np.nanmax(assembler.allocator.points["stack_height_m"].to_numpy(), initial=0)
        self.stages, problems = [], Problems()
        for name in (name for name in dict.fromkeys(self._output.formats) if name in MODELS):
            with problems.noting():
                if assembler.is_tiled:
                    raise project.error(
                        "grid.tile_cells", f"{name} needs the whole grid in one file. Remove one of the two."
                    )
                model = MODELS[name](project, assembler.domain, tops_m, self.provenance)
                self.stages.append(ModelStage(model, hours_by_year, highest_m))
        problems.raise_any()

    def size_bytes(self, inventory: Inventory, streams: list[dict[str, list[Variable]]]) -> int:
        """From this year on, before compression, taking later years and other tiles to be like this one."""
        output = self._output
        hours = [len(hours) for year, hours in self._hours_by_year.items() if year >= inventory.year]
        fields = len(inventory.maps) * len(inventory.sectors)
        if output.compress:  # fields that are zero throughout take next to no room
            sectors = inventory.components["sector"].to_numpy()
            fields = sum(len(set(sectors[np.diff(kg.indptr) > 0])) for kg in inventory.maps.values())
        layers = 1 if self.cf_layer_tops_m is None else len(self.cf_layer_tops_m)
        copies = layers * ("cf" in output.formats) + ("zarr" in output.formats)
        hourly = 4 * sum(hours) * copies * (fields if output.by_sector else len(inventory.maps))
        factors = inventory.series.nbytes + sum(12 * kg.nnz for kg in inventory.maps.values())
        yearly = fields * (8 + 12 * 4) + factors / inventory.grid.size
        models = sum(stage.size_bytes(own, sum(hours)) for stage, own in zip(self.stages, streams, strict=True))
        return int(self._grid.size * (hourly + len(hours) * yearly) + models)
