"""Exact geometry of points, segments and areas in the plane."""
