"""A progress bar in Jupyter. It needs no widgets, and leaves nothing behind."""

import html
import sys
import threading
from typing import Any

from leb_cert.display.progress import Watch, duration_text

_AFTER_SECONDS = 2.0
_FRAME_SECONDS = 0.25


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()


class NotebookBar:
    def __init__(self) -> None:
        self._handle: Any = None
        self._next = _AFTER_SECONDS

    def _draw(self, markup: str, text: str) -> None:
        content = {"text/html": markup, "text/plain": text}
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def show(self, watch: Watch) -> None:
        if watch.elapsed < self._next:
            return
        self._next, share = watch.elapsed + _FRAME_SECONDS, watch.share
        value = "" if share is None else f' value="{share:.3f}"'
        words = html.escape(f"{duration_text(watch.elapsed)}, {watch.outlook}: {watch.message}")
        self._draw(
            f'<div class="tex2jax_ignore mathjax_ignore"><progress{value}></progress> {words}</div>',
            str(watch),
        )

    def close(self) -> None:
        if self._handle is not None:
            self._draw("", "")
