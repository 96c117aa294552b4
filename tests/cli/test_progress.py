import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

from leb_cert.cli.progress import progress_display
from leb_cert.cli.ticker import Log, bar_line
from leb_cert.display import progress
from leb_cert.display.progress import Pace, Progress, Watch
from leb_cert.jobs import calling

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    return clock


def test_the_estimate_runs_down_and_owns_up_to_being_wrong(clock):
    watch, pace = Watch(), Pace()
    clock.now = 10
    watch.hear(Progress("1 of 4", pace.after(1 / 4)))
    clock.now = 20
    watch.hear("a step")
    assert (watch.share, watch.outlook) == (0.5, "about 20 s left")
    clock.now = 50
    assert (watch.share, watch.outlook) == (None, "10 s past the estimate")


def test_a_log_is_neither_silent_nor_a_flood(clock):
    watch = Watch()
    log, times = Log(watch), []
    for clock.now in range(30):
        watch.hear(f"step {min(clock.now, 4)}")
        if log.line_due():
            times.append(clock.now)
    assert times == [2, 4, 12, 20, 28]


@pytest.mark.parametrize("columns", [5, 40, 200])
def test_the_bar_is_one_line_of_plain_text(columns):
    watch = Watch()
    watch.hear(Progress("[red]\x1b[2J" + "長" * 300, 30))
    line = re.sub("\x1b\\[[0-9;]*m", "", bar_line(watch, columns))
    assert len(line) + line.count("長") < columns and line.isprintable()
    assert columns < 200 or ("about 30 s left" in line and "[red]" in line)


def test_the_display_starts_no_thread_that_would_stop_a_fork(capfd):
    before = threading.active_count()
    with progress_display() as show:
        show(Progress("echo", lasting=True))
        assert threading.active_count() == before
    assert capfd.readouterr().err == "echo\n"


@posix
@pytest.mark.slow
def test_the_bar_moves_while_the_command_is_stuck_and_ends_with_it():
    script = "import os, signal\nfrom leb_cert.cli.progress import progress_display\n"
    script += "with progress_display() as show: show('counting'); os.kill(os.getpid(), signal.SIGSTOP)"
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        try:
            seen = b""
            while seen.count(b"counting") < 2:
                seen += read_within_a_minute(screen)
        finally:
            process.kill()
    while read_within_a_minute(screen, may_end=True):
        pass
    os.close(screen)


def read_within_a_minute(screen, may_end=False):
    assert select.select([screen], [], [], 60)[0]
    try:
        data = os.read(screen, 4096)
    except OSError:
        data = b""
    assert data or may_end
    return data


@posix
def test_a_caller_is_reminded_after_a_silence(monkeypatch):
    monkeypatch.setattr(calling, "_TICK_SECONDS", 0.01)
    monkeypatch.setattr(calling, "_SILENT_SECONDS", 0.02)
    messages = []

    @calling.attended
    def work(progress):
        progress("counting")
        for _ in range(3000):
            if len(messages) > 1:
                return
            time.sleep(0.01)

    work(progress=messages.append)
    assert messages[0] == "counting" and "s] counting" in messages[1]
    assert signal.getsignal(signal.SIGALRM) == signal.SIG_DFL and not any(
        signal.getitimer(signal.ITIMER_REAL)
    )


@posix
def test_the_work_cannot_take_an_error_in_a_reminder_for_its_own(monkeypatch):
    monkeypatch.setattr(calling, "_TICK_SECONDS", 0.01)
    monkeypatch.setattr(calling, "_SILENT_SECONDS", 0.02)

    @calling.attended
    def work(progress):
        progress("counting")
        with suppress(ZeroDivisionError):
            time.sleep(30)

    with pytest.raises(ZeroDivisionError):
        work(progress=lambda message: message == "counting" or 1 / 0)
