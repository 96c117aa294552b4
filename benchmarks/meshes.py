"""Write the benchmark's meshes with Gmsh, into the current folder.

python benchmarks/meshes.py
"""

import gmsh

# The size of the triangles, for about this many of them.
SQUARES = {2900: 0.0288, 5000: 0.0218, 50000: 0.00685}


def square(size: float) -> None:
    """Sizes that vary from corner to corner make all triangles differ."""
    geo = gmsh.model.geo
    corners = [(0, 0, 0.8), (1, 0, 1.1), (1, 1, 0.9), (0, 1, 1.25)]
    points = [geo.addPoint(x, y, 0, size * factor) for x, y, factor in corners]
    geo.addPlaneSurface([geo.addCurveLoop([geo.addLine(points[i - 1], points[i]) for i in range(4)])])
    geo.synchronize()


def save(name: str, dimension: int) -> None:
    gmsh.model.mesh.generate(dimension)
    gmsh.write(name)
    gmsh.clear()


if __name__ == "__main__":
    gmsh.initialize()
    for cells, size in SQUARES.items():
        square(size)
        save(f"square{cells}.msh", 2)
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    save("box.msh", 3)
