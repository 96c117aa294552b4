"""Outlines with arcs: making them exact, checking them, and finding what lies on them."""
