"""Trusted: reference polynomials, the HHO element and its pencil."""
