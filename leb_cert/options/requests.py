"""The arguments of the commands that take a plate. docs/usage.md describes them."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

from leb_cert import limits
from leb_cert.model.problem import Question
from leb_cert.notify import Notify, silent
from leb_cert.options.declaration import Kind, Option, Request, option

Number = str | int | float | Fraction
# As in `files`, whose imports would slow --help.
PathName = str | os.PathLike[str]
Passphrase = str | bytes | Callable[[], str] | None


@dataclass(kw_only=True)
class PlateRequest(Request):
    question: ClassVar[Question] = Question.VIBRATION
    domain: PathName | Mapping[str, Any] = field(kw_only=False)
    support: str | Sequence[str] | Mapping[str, str] | None = option(
        Kind.REPEATED,
        "clamped (default), simply-supported, guided or free: for the whole boundary or a tagged part",
        "[NAME=]WORD",
        default=None,
        for_reader=True,
    )
    poisson: Number | None = option(
        Kind.NUMBER, "Poisson's ratio; default 0", "NU", default=None, for_reader=True
    )
    exact: bool = option(
        Kind.SWITCH,
        "take the numbers as they are, with no repair of rounding",
        default=False,
        for_reader=True,
    )
    arcs: bool = option(
        Kind.SWITCH,
        "replace runs of boundary nodes that lie on a circle by arcs",
        default=False,
        for_reader=True,
    )
    layer: str | Sequence[str] | None = option(
        Kind.REPEATED,
        "a layer of a drawing to read; default: all that are on",
        "NAME",
        default=None,
        for_reader=True,
    )
    progress: Notify = silent
    warn: Notify = warnings.warn


@dataclass(kw_only=True)
class WithMaterial:
    material: Mapping[str, object] | None = option(
        Kind.TABLE,
        "material, for results in physical units",
        default=None,
        for_reader=True,
        parts={
            "young": Option(Kind.QUANTITY, "Young's modulus, such as '210 GPa'; or E1,E2", "PA"),
            "density": Option(Kind.QUANTITY, "mass per volume", "KG/M3"),
            "thickness": Option(Kind.QUANTITY, "the plate's thickness, such as '1.6 mm'", "M"),
            "shear": Option(Kind.QUANTITY, "G12 of an orthotropic material", "PA"),
            "angle": Option(Kind.QUANTITY, "from the x axis to the direction of E1", "DEGREES"),
            "unit": Option(Kind.TEXT, "unit of the coordinates, such as mm; default m"),
        },
    )


@dataclass(kw_only=True)
class WithMesh:
    fixed_mesh: bool = option(
        Kind.SWITCH, "use the mesh as given, with no adaptive loop; implies --exact", default=False
    )
    refine: int = option(Kind.WHOLE, "first halve h uniformly N times", "N", default=0)


@dataclass(kw_only=True)
class WithStabilization:
    stabilization: str = option(
        Kind.TEXT, "default: equilibrated", default="equilibrated", choices=("equilibrated", "trace")
    )
    sigma: Number | None = option(Kind.NUMBER, "the stabilization's weight", "S", default=None)


@dataclass(kw_only=True)
class WithSource:
    load: str | float | Callable[..., Any] = option(
        Kind.TEXT, "a formula in x, y and z; default 1", "EXPR", default=1
    )
    cell_degree: int | None = option(
        Kind.WHOLE, "degree of the cell unknowns; default K+2", "L", default=None
    )


@dataclass(kw_only=True)
class WithCertificate:
    output: PathName | None = option(
        Kind.FILE, "default: DOMAIN's name with .leb.json, here", "FILE", default=None, short="-o"
    )
    key: PathName | None = option(
        Kind.FILE, "OpenSSH Ed25519 private key; default: one made on first use", "FILE", default=None
    )
    passphrase: Passphrase = field(default=None, repr=False)
    signed: bool = True


@dataclass(kw_only=True)
class ProofRequest(WithMaterial, WithMesh, WithCertificate, PlateRequest):
    digits: int | None = option(
        Kind.WHOLE,
        "relative gap at most 10^-D; default 6 in 2D, 3 in 3D",
        "D",
        default=None,
        within=(1, limits.DIGITS),
    )
    degree: int | None = option(Kind.WHOLE, "HHO degree; default: chosen for the digits", "K", default=None)
    upper_degree: int | None = option(
        Kind.WHOLE, "degree of the C¹ element; default: from K", "P", default=None
    )
    max_time: float | None = option(
        Kind.SECONDS, "then certify the best mesh so far", "SECONDS", default=None
    )


@dataclass(kw_only=True)
class CertifyRequest(WithStabilization, ProofRequest):
    count: int = option(Kind.WHOLE, "bound λ(1)…λ(M); default 1", "M", default=1, within=(1, limits.COUNT))
    lower_only: bool = option(Kind.SWITCH, "no upper bounds; --digits follows an estimate", default=False)
    membrane: str | Sequence[Number] | None = option(
        Kind.QUANTITY,
        "in-plane force per length; compression is positive",
        "NX,NY,NXY",
        default=None,
        for_reader=True,
    )


@dataclass(kw_only=True)
class BuckleRequest(CertifyRequest):
    question: ClassVar[Question] = Question.BUCKLING
    stabilization: str = option(Kind.TEXT, "only equilibrated", "NAME", default="equilibrated")


@dataclass(kw_only=True)
class DeflectRequest(ProofRequest):
    question: ClassVar[Question] = Question.DEFLECTION
    pressure: Number | None = option(
        Kind.QUANTITY, "a uniform pressure, such as '5 kPa'", "Q", default=None, for_reader=True
    )
    gravity: bool | Number | None = option(
        Kind.SWITCH, "add the plate's own weight, at 9.80665 m/s²", default=None, for_reader=True
    )
    at: str | Sequence[Any] | None = option(
        Kind.REPEATED,
        "a point whose deflection is wanted; may be repeated",
        "X,Y",
        default=None,
        for_reader=True,
    )

    def settings(self) -> CertifyRequest:
        """Return the request from which the goal and the method follow."""
        return CertifyRequest(
            self.domain,
            digits=self.digits,
            degree=self.degree,
            upper_degree=self.upper_degree,
            fixed_mesh=self.fixed_mesh,
        )


@dataclass(kw_only=True)
class SolveRequest(WithMesh, WithSource, PlateRequest):
    output: PathName | None = option(
        Kind.FILE, "write the deflection for ParaView, as .vtu or .vtk", "FILE", default=None, short="-o"
    )
    degree: int | None = option(Kind.WHOLE, "default 4 in 2D, 3 in 3D", "K", default=None)
    digits: int | None = option(
        Kind.WHOLE, "adapt until η² is at most 10^-D of the energy", "D", default=None, within=(1, 16)
    )


@dataclass
class _StudyKind:
    """As the last base, it puts `kind` before `domain`."""

    kind: str


@dataclass(kw_only=True)
class StudyRequest(WithSource, WithStabilization, PlateRequest, _StudyKind):
    degree: int = option(Kind.WHOLE, "HHO degree", "K")
    max_dofs: int = option(Kind.WHOLE, "stop before N unknowns are passed", "N", within=(1, 20_000_000))
    uniform: bool = option(Kind.SWITCH, "refine uniformly, not adaptively", default=False)
    plot: PathName | None = option(Kind.FILE, "draw the history, as .png, .svg or .pdf", "FILE", default=None)
    reference: Number | None = option(
        Kind.NUMBER, "the true eigenvalue, to plot the error", "VALUE", default=None
    )
    count: int = option(
        Kind.WHOLE, "follow λ(M), marking for λ(1)…λ(M); default 1", "M", default=1, within=(1, limits.COUNT)
    )
