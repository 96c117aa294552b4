"""Upper bounds on a plate's eigenvalues, from functions that the search proposes."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from leb_cert.deadline import check_time
from leb_cert.elements.lumps import masses, springs
from leb_cert.geometry.plate import Plate
from leb_cert.notify import Notify
from leb_cert.proof.admissible import Functions, InadmissibleError, check_admissible
from leb_cert.proof.integration import Integrator
from leb_cert.proof.prover import IMPROVEMENTS
from leb_cert.proof.ritz import Ritz, with_enough_precision


def integrate(plate: Plate, functions: Functions) -> Ritz:
    """Enclose a and b on functions that have passed `check_admissible`."""
    forms = Integrator(plate, functions)
    return Ritz(forms.bending() + forms.lumped(springs(plate)), forms.lumped(masses(plate)))


class UpperProver:
    """`proposals` should get better one by one. Whatever they are, a bound that is proved is true."""

    def __init__(self, plate: Plate, proposals: Iterator[Functions], precision: int, note: Notify) -> None:
        self._plate, self._precision, self._note = plate, precision, note
        self._proposals = islice(proposals, 1 + IMPROVEMENTS)
        self.ritz: Ritz | None = None

    def improve(self) -> bool:
        """Check and integrate the next proposal; return whether there was one, and it passed."""
        if (proposed := next(self._proposals, None)) is None:
            return False
        check_time()
        self._note("checking the functions for the upper bounds exactly")
        try:
            functions = check_admissible(self._plate, proposed)
        except InadmissibleError as error:
            self._note(f"the proposed functions are refused: {error}")
            return False
        self.ritz = with_enough_precision(lambda: integrate(self._plate, functions), self._precision)
        return True

    def proves_below(self, index: int, shift: Fraction) -> bool:
        """True proves λ(index) < shift. False proves nothing."""
        while self.ritz is None or not self.ritz.proves_below(index, shift):
            if not self.improve():
                return False
        return True
