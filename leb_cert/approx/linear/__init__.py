"""Pencils in floats: their factorisation, and their eigenpairs."""
