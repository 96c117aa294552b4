"""The material, from a file's table and from arguments."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from leb_cert.errors import InputError
from leb_cert.inputs.validation import as_exact, check_keys, shown, unknown
from leb_cert.model.material import Material

METRES_PER_UNIT = {
    "m": Fraction(1),
    "dm": Fraction(1, 10),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "um": Fraction(1, 10**6),
    "µm": Fraction(1, 10**6),
    "nm": Fraction(1, 10**9),
    "km": Fraction(1000),
    "in": Fraction(254, 10**4),
    "ft": Fraction(3048, 10**4),
}
_PROPERTIES = ("young", "density", "thickness")


def _entries(table: object) -> dict[str, Any]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"material must be a table of young, density and thickness, not {shown(table)}")
    for key in ("poisson", "polygon", "supports", "holes", "hole_supports"):
        if key in table:
            raise InputError(f"{key!r} is not a key of the material; in TOML, move it above [material]")
    check_keys(table, (*_PROPERTIES, "unit"), "material key")
    return {key: value for key, value in table.items() if value is not None}


def merge_material(stated: object, argument: object) -> Material | None:
    """Return the file's material with the argument's entries over it. A file may state a unit alone."""
    overrides = _entries(argument)
    entries = _entries(stated) | overrides
    unit = entries.pop("unit", "m")
    if not entries and not overrides:
        return None
    if not isinstance(unit, str) or unit.strip() not in METRES_PER_UNIT:
        raise unknown("unit", unit, METRES_PER_UNIT)
    if missing := [key for key in _PROPERTIES if key not in entries]:
        raise InputError(f"the material lacks {' and '.join(missing)} (in SI units: Pa, kg/m³, m)")
    young, density, thickness = (as_exact(entries[key], f"the material's {key}") for key in _PROPERTIES)
    return Material(young, density, thickness, METRES_PER_UNIT[unit.strip()])
