"""Tags from the arrays of cell data in VTK and XDMF files."""

import numpy as np

from leb_cert.geometry.vectors import Array
from leb_cert.inputs.meshes.raw_mesh import rows_by_label

_LABELS = 10_000
_MAIN_ARRAYS = ("gmsh:physical", "medit:ref", "CellEntityIds")


def _holds_labels(values: Array, cells: int) -> bool:
    if values.dtype.kind not in "iuf" or values.size != cells:
        return False
    with np.errstate(invalid="ignore"):
        all_whole = ((np.abs(values.astype(float)) < 2**53) & (values == np.round(values))).all()
    return bool(all_whole) and len(np.unique(values)) <= _LABELS


def label_arrays(arrays: dict[str, Array], cells: int) -> dict[str, Array]:
    """Return the arrays of whole numbers by the prefix of their tags. The main one also has no prefix."""
    usable = {name: values.ravel() for name, values in arrays.items() if _holds_labels(values, cells)}
    known = [name for name in usable if name in _MAIN_ARRAYS]
    integers = [name for name, values in usable.items() if values.dtype.kind != "f"]
    main = known or integers or list(usable)
    labels = {"": usable[main[0]]} if len(main) == 1 else {}
    return labels | {f"{name}:": values for name, values in usable.items()}


def tags_of(labels: dict[str, Array], cells: Array) -> dict[str, Array]:
    """Return the tags of a block whose rows are these cells of the file."""
    tags: dict[str, Array] = {}
    for prefix, values in labels.items():
        tags |= rows_by_label(values[cells], prefix)
    return tags
