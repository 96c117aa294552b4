"""The process that shows progress. It reads messages as lines of JSON, and its output is the user's stderr.

A thread would not do: flint holds the interpreter's lock for long, and a proof forks only without threads.
"""

import json
import os
import sys
import threading

from leb_cert.cli.spelling import spell
from leb_cert.display.progress import Progress, Watch, duration_text

_FRAME_SECONDS = 0.25
# Quick work gets no bar, and does not pay for importing rich.
_BAR_AFTER_SECONDS = 1.0
# Without a terminal, progress is a log: news is held back this long, and silence lasts at most that long.
_NEWS_SECONDS, _SILENT_SECONDS = 2.0, 8.0


def encoded(message: str) -> bytes:
    arguments = [message, message.seconds] if isinstance(message, Progress) else [message]
    return json.dumps(arguments).encode() + b"\n"


def _listen(watch: Watch) -> None:
    for line in sys.stdin.buffer:
        text, *estimate = json.loads(line)
        watch.hear(Progress(text, *estimate) if estimate else text)


def bar_line(watch: Watch, columns: int) -> str:
    from rich.console import Console
    from rich.progress_bar import ProgressBar
    from rich.table import Column, Table
    from rich.text import Text

    share, times = watch.share, f"{duration_text(watch.elapsed)}, {watch.outlook}"
    widths = Column(width=columns // 5), Column(no_wrap=True), Column(no_wrap=True, ratio=1)
    row = Table.grid(*widths, padding=(0, 1), expand=True)
    bar = ProgressBar(total=None if share is None else 1, completed=share or 0)
    row.add_row(bar, Text(times, "progress.remaining"), Text(spell(watch.message, sys.stdout)))
    console = Console(width=columns - 1, height=1)
    with console.capture() as captured:
        console.print(row)
    return spell(captured.get().partition("\n")[0].replace("…", "."), sys.stdout)


class Log:
    def __init__(self, watch: Watch) -> None:
        self._watch, self._time, self._message = watch, 0.0, ""

    def line_due(self) -> str | None:
        watch = self._watch
        if watch.elapsed - self._time < (
            _SILENT_SECONDS if watch.message == self._message else _NEWS_SECONDS
        ):
            return None
        self._time, self._message = watch.elapsed, watch.message
        return str(watch)


def _write(text: str) -> None:
    """One write, so that it cannot mix with what the command prints."""
    os.write(sys.stdout.fileno(), text.encode(sys.stdout.encoding, "backslashreplace"))


def main(live: bool) -> None:
    watch, parent = Watch(), os.getppid()
    log, listener = Log(watch), threading.Thread(target=_listen, args=(watch,), daemon=True)
    listener.start()
    # The workers of a killed command may hold the pipe open.
    while listener.is_alive() and os.getppid() == parent:
        if live and watch.elapsed > _BAR_AFTER_SECONDS:
            columns = os.get_terminal_size(sys.stdout.fileno()).columns or 80
            # The cursor goes back to the start, so that whatever comes next overwrites the line.
            _write(f"{bar_line(watch, columns)}\x1b[K\r")
        elif not live and (line := log.line_due()):
            _write(f"{spell(line, sys.stdout)}\n")
        listener.join(_FRAME_SECONDS)


if __name__ == "__main__":
    main(live=sys.argv[1] == "bar")
