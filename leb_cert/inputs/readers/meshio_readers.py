"""meshio's readers of XDMF and binary Medit, held to two rules: text is read in double precision, and
every cell that the file declares comes out.

This runs as a script in a process of its own, so it imports nothing of leb-cert.
"""

import io
import pickle
import re
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import meshio
from meshio.xdmf.main import XdmfReader


class _Xdmf(XdmfReader):
    def _read_data_item(self, item: Any, root: Any = None) -> Any:
        if item.get("Format", "XML") not in ("XML", "HDF") or item.get("ItemType", "Uniform") != "Uniform":
            raise ValueError("only plain XML and HDF data items are supported")
        item.set("Format", item.get("Format", "XML"))
        item.set("Precision", "8")
        return super()._read_data_item(item, root)


def _read_xdmf(path: str, data: bytes) -> meshio.Mesh:
    if found := re.search(rb"\b(BaseOffset|Order)\s*=\s*.[^0]|<(Set)\b", data):
        raise ValueError(f"{(found[1] or found[2]).decode()} is not supported")
    if any(len(re.findall(rb"<%s\b" % tag, data)) != 1 for tag in (b"Grid", b"Topology", b"Geometry")):
        raise ValueError("it must hold exactly one Grid, with one Topology and one Geometry")
    mesh = _Xdmf(path).read()
    declared = re.search(rb"<Topology[^>]*NumberOfElements\s*=\s*.(\d+)", data)
    if declared and int(declared[1]) != (count := sum(map(len, mesh.cells))):
        raise ValueError(f"it declares {int(declared[1])} cells and holds {count}")
    return mesh


def _read_meshb(path: str, data: bytes) -> meshio.Mesh:
    with open(path, "rb") as file:
        return meshio.medit._medit.read_binary_buffer(file)


_READERS = {"xdmf": _read_xdmf, "meshb": _read_meshb}
_SKIPPED_CELLS = re.compile(r"know\s+Gmf((?:Tri|Quad|Tet|Pyr|Prism|Hex|Penta|Poly)\w*)|End-of-file")


def read(kind: str, path: str, most_cells: int) -> Any:
    """Return the points and, for each block, its type, nodes and cell data; or else a message."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            mesh = _READERS[kind](path, Path(path).read_bytes())
        if skipped := _SKIPPED_CELLS.search(printed.getvalue()):
            return f"its {skipped[1]} are not supported" if skipped[1] else "it is cut short"
        if max(sum(map(len, mesh.cells)), len(mesh.points) // 8) > most_cells:
            return f"it is past the limit of {most_cells} elements or {8 * most_cells} nodes"
        blocks = [
            (block.type, block.data, {name: data[index] for name, data in mesh.cell_data.items()})
            for index, block in enumerate(mesh.cells)
        ]
        return mesh.points, blocks
    except MemoryError:
        return "its data is past the limit on memory, or a count in it is wrong"
    except (Exception, SystemExit) as error:
        detail = str(error) or "its structure is not as expected"
        return detail if isinstance(error, ValueError | meshio.ReadError) else f"it is malformed ({detail})"


def _limit_memory(extra: int) -> None:
    with suppress(ImportError, OSError, ValueError):
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + extra, resource.getrlimit(resource.RLIMIT_AS)[1]))


if __name__ == "__main__":
    _limit_memory(int(sys.argv[4]))
    pickle.dump(read(sys.argv[1], sys.argv[2], int(sys.argv[3])), sys.stdout.buffer)
