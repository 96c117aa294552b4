"""Trusted: what a plate is. It knows no mesh."""
