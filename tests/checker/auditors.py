"""Run both auditors on one certificate, and write small certificates by hand."""

import json
from collections import defaultdict
from fractions import Fraction
from itertools import combinations
from pathlib import Path

from flint import fmpq_mat

import leb_cert
from checker import leb_check

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "checker" / "leb_check.py"
PROVED, NOT_PROVED, MALFORMED = 0, 1, 2


def load(name, bounds=None):
    content = json.loads((ROOT / "tests" / "data" / f"{name}.leb.json").read_text(encoding="utf-8"))
    content["bounds"] = content["bounds"][:bounds]
    return content


def first_auditor(path):
    """The status that leb-cert would give if it ignored signatures, as the second auditor does."""
    try:
        return PROVED if leb_cert.audit(path).proved else NOT_PROVED
    except leb_cert.InputError:
        return MALFORMED


def verdicts(content, folder):
    path = folder / "claim.leb.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return first_auditor(path), leb_check.main([str(path)])


def scaled(number, factor):
    return str(Fraction(number) * Fraction(factor))


def by_hand(vertices, cells, supports=("clamped",)):
    """A claim that is true of every plate. Each one-cell face is a facet, so no two may be in line."""
    n = len(vertices[0])
    apexes = defaultdict(list)
    for cell in cells:
        for face in combinations(sorted(cell), n):
            apexes[face] += set(cell) - set(face)
    boundary = []
    for face, opposite in apexes.items():
        if len(opposite) == 1:
            points = [vertices[i] for i in face]
            if fmpq_mat([[1, *point] for point in [vertices[opposite[0]], *points]]).det() < 0:
                points.reverse()
            edges = [points] if n == 2 else [[points[i - 1], points[i]] for i in range(3)]
            boundary.append({"support": supports[len(boundary) % len(supports)], "edges": edges})
    return {
        "format": "leb-cert/1",
        "bounds": [{"index": 1, "lower": "0", "upper": None, "discrete": ["0", "1e9"]}],
        "problem": {"dimension": n, "boundary": boundary, "poisson": "0", "material": None},
        "constants": {"alpha": ["0", "1e9"], "beta": ["0", "1e9"]},
        "method": {"stabilization": "trace", "degree": 0, "sigma": "0.25", "upper": None},
        "mesh": {"vertices": vertices, "cells": cells},
    }
