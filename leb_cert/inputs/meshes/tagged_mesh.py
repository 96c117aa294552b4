"""A user's mesh with its tags, and where those lie."""

from dataclasses import dataclass

import numpy as np

from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.repair.rounding import Rounding, infer_rounding
from leb_cert.inputs.supports import Tags, box_sides

_TAGS_SHOWN = 8


@dataclass(frozen=True)
class TaggedMesh:
    """The tags number the faces of `mesh.boundary`. Flattening has moved the first vertices by `heights`."""

    mesh: Mesh
    tags: Tags
    rounding: Rounding
    heights: Array

    def all_tags(self) -> Tags:
        """Return the file's tags, and the sides on the bounding box under the names that it leaves free."""
        taken = {name.lower() for name in (*self.tags.parts, *self.tags.unusable)}
        # A name means the whole side even where its rounding is not to be repaired.
        mesh, rounding = self.mesh, self.rounding or infer_rounding(self.mesh.rounded_points)
        sides = box_sides(mesh.points, mesh.denominator, mesh.boundary.vertices, rounding.noise)
        return Tags(self.tags.parts | {k: v for k, v in sides.items() if k not in taken}, self.tags.unusable)

    def describe_tags(self) -> str:
        """Return a line for each of the file's tags. A group's name and its number share one."""
        names: dict[tuple[int, ...], list[str]] = {}
        for name, faces in self.tags.parts.items():
            names.setdefault(tuple(faces), []).append(name if name.isprintable() else repr(name))
        lines = [
            f"tag {' or '.join(own)}: {self._extent(faces)}"
            for faces, own in list(names.items())[:_TAGS_SHOWN]
        ]
        if len(names) > _TAGS_SHOWN:
            lines.append(f"and {len(names) - _TAGS_SHOWN} more")
        return "\n".join(lines)

    def _extent(self, faces: tuple[int, ...]) -> str:
        points = self.mesh.rounded_points[self.mesh.boundary.vertices[list(faces)].ravel()]
        points = np.where(np.abs(points) <= 2 * self.rounding.noise, 0.0, points)
        ranges = []
        for axis, column in zip("xyz", points.T, strict=False):
            low, high = f"{column.min():.6g}", f"{column.max():.6g}"
            ranges.append(f"{axis} = {low}" if low == high else f"{axis} from {low} to {high}")
        kind = "edge" if self.mesh.dimension == 2 else "face"
        return f"{len(faces)} {kind}{'' if len(faces) == 1 else 's'}, {', '.join(ranges)}"
