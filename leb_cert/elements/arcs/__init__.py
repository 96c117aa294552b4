"""Trusted: cells with a circular arc for a side. See docs/theory-arcs.md."""
