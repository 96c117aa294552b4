"""Whether a claim has reached the digits that were asked for. Nothing else decides that."""

from dataclasses import dataclass
from fractions import Fraction

from leb_cert.certificate.claim import Claim
from leb_cert.options.requests import CertifyRequest

_DEFAULT_DIGITS = {2: 6, 3: 3}


def proved_width(claim: Claim) -> Fraction | None:
    """Return the largest (upper − lower) / lower, or None if it is unbounded for some eigenvalue."""
    widths = [Fraction(0)]
    for bound in claim.bounds:
        if bound.upper is None or (bound.lower == 0 and bound.upper > 0):
            return None
        widths.append(bound.upper and bound.upper / bound.lower - 1)
    return max(widths)


@dataclass(frozen=True)
class Goal:
    """The digits always guide the method. On a fixed mesh they are `binding` only if the user named them."""

    digits: int
    binding: bool
    lower_only: bool

    @classmethod
    def of(cls, request: CertifyRequest, dimension: int) -> "Goal":
        binding = request.digits is not None or not request.fixed_mesh
        return cls(request.digits or _DEFAULT_DIGITS[dimension], binding, request.lower_only)

    @property
    def width(self) -> Fraction:
        return Fraction(1, 10**self.digits)

    def is_reached(self, claim: Claim, estimate: float | None = None) -> bool:
        """Lower bounds alone are judged by the search's `estimate` of their relative error, if any."""
        if self.lower_only:
            return estimate is None or estimate <= self.width
        if not self.binding:
            return all(bound.upper is not None for bound in claim.bounds)
        width = proved_width(claim)
        return width is not None and width <= self.width
