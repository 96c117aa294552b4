"""The legacy and XML formats of VTK. meshio fails on much that VTK writes, and drops some cells."""
