"""The plate of a request."""

from leb_cert.geometry.plate import Plate
from leb_cert.inputs.load import load_domain
from leb_cert.options.requests import PlateRequest


def load_requested(request: PlateRequest) -> tuple[Plate, bool]:
    """Return the plate, and whether its mesh is the user's own."""
    names = [name for name, declared in request.options().items() if declared.for_reader]
    return load_domain(request.domain, warn=request.warn, **{name: getattr(request, name) for name in names})
