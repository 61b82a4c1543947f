"""The 44 classes of CORINE Land Cover. A class's place here, counted from 1, is its index in the rasters."""

CLASSES = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142),
    *(211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335),
    *(411, 412, 421, 422, 423),
    *(511, 512, 521, 522, 523),
)
SEA = 523
POSITION = {code: position for position, code in enumerate(CLASSES)}
CROPLAND = (211, 212, 213, 221, 222, 223, 241, 242, 243, 244)
FOREST = (311, 312, 313)
SHRUB = (322, 323, 324)
