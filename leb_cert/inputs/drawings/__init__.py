"""Plates from DXF drawings."""
