"""Outlines of straight sides and circular arcs: their exact geometry, and their first mesh."""
