"""How a caller in Python hears of the work: every warning, and progress without long silences."""

import inspect
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from leb_cert.display.notebook_bar import NotebookBar, in_notebook
from leb_cert.display.progress import Watch
from leb_cert.notify import Notify, silent

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_TICK_SECONDS = 1.0
_SILENT_SECONDS = 8.0


class _Escape(BaseException):
    """It carries an error of the user's function out of the interrupted work, which must not handle it."""


def warn_each_time(message: str) -> None:
    """As `warnings.warn` from the user's line, but with no record of the texts that were shown before."""
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("leb_cert."):
        frame = frame.f_back
    place = (frame.f_code.co_filename, frame.f_lineno) if frame else ("leb_cert", 0)
    warnings.warn_explicit(message, UserWarning, *place, module=__name__)


@contextmanager
def _ticking(tick: Callable[[], None]) -> Iterator[None]:
    """Use the alarm signal if nobody else does. A thread would keep the proof from forking."""
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if (
        not usable
        or signal.getsignal(signal.SIGALRM) != signal.SIG_DFL
        or any(signal.getitimer(signal.ITIMER_REAL))
    ):
        yield
        return
    signal.signal(signal.SIGALRM, lambda number, frame: tick())
    try:
        signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)


class _Relay:
    """It passes messages on, and a reminder after a silence. No reminder interrupts the user's functions."""

    keeps_time = True

    def __init__(self, progress: Notify, bar: NotebookBar | None) -> None:
        self._progress, self._bar, self._watch = progress, bar, Watch()
        self._owner, self._heard, self._busy = os.getpid(), 0.0, False

    def undisturbed(self, notify: Notify) -> Notify:
        def call(message: str) -> None:
            before, self._busy = self._busy, True
            try:
                notify(message)
            finally:
                self._busy = before

        return call

    def _pass_on(self, message: str) -> None:
        self._heard = self._watch.elapsed
        if self._bar is None:
            self._progress(message)
        elif os.getpid() == self._owner:
            self._bar.show(self._watch)

    def __call__(self, message: str) -> None:
        self._watch.hear(message)
        self.undisturbed(self._pass_on)(message)

    def tick(self) -> None:
        # Before the first message, the user may be typing a passphrase.
        if (
            self._heard
            and not self._busy
            and (self._bar or self._watch.elapsed - self._heard > _SILENT_SECONDS)
        ):
            try:
                self.undisturbed(self._pass_on)(str(self._watch))
            except Exception as error:
                raise _Escape(error) from None


def attended(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For each public function that takes `progress`, and perhaps `warn`."""
    warns = "warn" in inspect.signature(function).parameters

    @wraps(function)
    def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        given: dict = kwargs
        if warns and given.get("warn", warnings.warn) is warnings.warn:
            given["warn"] = warn_each_time
        progress, bar = given.get("progress", silent), None
        with ExitStack() as stack:
            if "progress" not in given and in_notebook():
                bar = NotebookBar()
                stack.callback(bar.close)
            if bar or not (progress is silent or hasattr(progress, "keeps_time")):
                relay = given["progress"] = _Relay(progress, bar)
                if warns:
                    given["warn"] = relay.undisturbed(given["warn"])
                stack.enter_context(_ticking(relay.tick))
            try:
                return function(*args, **kwargs)
            except _Escape as escape:
                raise escape.args[0] from None

    return public
