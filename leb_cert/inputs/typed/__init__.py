"""Outlines and meshes that a person typed: TOML, JSON and tables."""
