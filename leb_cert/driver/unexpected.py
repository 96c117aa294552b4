"""Any exception as an error that is fit to show."""

import os
import traceback

from leb_cert.display.text import name_of, shortened
from leb_cert.errors import InternalError, LebCertError, UndecidedError

_MESSAGE_CHARACTERS = 300


def as_error(error: BaseException) -> LebCertError:
    """The result is fresh: a traceback would keep the failed work's matrices alive."""
    if isinstance(error, LebCertError):
        return type(error)(str(error))
    if isinstance(error, MemoryError):
        return UndecidedError("out of memory")
    message = f"unexpected {type(error).__name__}"
    if frames := traceback.extract_tb(error.__traceback__):
        message += f" at {os.path.basename(frames[-1].filename)}:{frames[-1].lineno}"
    if detail := shortened(name_of(error), _MESSAGE_CHARACTERS):
        message += f": {detail}"
    return InternalError(message)
