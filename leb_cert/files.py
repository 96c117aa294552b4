"""Reading untrusted files within limits, and writing files whole or not at all."""

import codecs
import errno
import os
import secrets
import shutil
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import TypeVar

from leb_cert import limits
from leb_cert.deadline import seconds_left
from leb_cert.errors import InputError

PathName = str | os.PathLike[str]
Result = TypeVar("Result")

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = [
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[{]}"'))


@contextmanager
def _naming_cause(action: str, path: PathName) -> Iterator[None]:
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"cannot {action} {os.fspath(path)!r}: it is not a file name")
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {os.fspath(path)}: {error.strerror or error}") from None


def _in_time(transfer: Callable[[], Result], seconds: float) -> Result:
    """The other end of a pipe may never answer, so only a thread that can be abandoned waits for it."""
    outcome: list[Result | Exception] = []

    def work() -> None:
        try:
            outcome.append(transfer())
        except Exception as error:
            outcome.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(min(seconds, threading.TIMEOUT_MAX))
    if not outcome:
        raise OSError(errno.ETIMEDOUT, f"its other end did not finish in {seconds:.0f} s")
    if isinstance(result := outcome[0], Exception):
        raise result
    return result


def read_bytes(path: PathName, seconds: float | None = None) -> bytes:
    """Return the content of a file, or of a pipe or device that ends in time, up to limits.FILE_BYTES."""

    def read() -> bytes:
        with open(path, "rb") as file:
            return file.read(limits.FILE_BYTES + 1)

    with _naming_cause("read", path):
        data = read() if os.path.isfile(path) else _in_time(read, seconds or seconds_left())
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{os.fspath(path)} is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, the zero bytes of a leading ASCII character give the encoding away.
    if data[:1] == b"\0":
        return "utf-32-be" if data[1:2] == b"\0" else "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-32-le" if data[2:4] == b"\0\0" else "utf-16-le"
    return "utf-8"


def decode_text(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Line ends are kept."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name} is not {encoding.upper()} text: line {line} has the byte "
            f"0x{data[error.start]:02x}; if it is a text file, save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file: it holds zero bytes")
    return text.lstrip("\ufeff")


def check_nesting(text: str, name: str) -> None:
    """Refuse brackets and braces nested past limits.NESTING, outside double-quoted strings."""
    unescaped = text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(_DEPTH_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    depth = quotes = 0
    for start in range(0, len(marks), 2**16):
        pieces = marks[start : start + 2**16].split(b'"')
        steps = memoryview(b"".join(pieces[quotes % 2 :: 2])).cast("b")
        depths = list(accumulate(steps, initial=depth))
        if max(depths) > limits.NESTING:
            raise InputError(f"{name} nests brackets deeper than the limit of {limits.NESTING}")
        depth, quotes = depths[-1], quotes + len(pieces) - 1


def _status(path: PathName) -> os.stat_result | None:
    """Return the status of a writable file, or None if there is no file yet."""
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return status


def _own_stream(status: os.stat_result) -> int | None:
    """Return the descriptor of stdout or stderr if it leads to this file, as /dev/stdout does."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(status: os.stat_result) -> bool:
    return not stat.S_ISREG(status.st_mode) or _own_stream(status) is not None


@contextmanager
def _temporary_beside(path: PathName, mode: int) -> Iterator[tuple[Path, Path]]:
    """Yield a new empty file, and the file behind any symbolic links that it can replace."""
    target = Path(os.path.realpath(path))
    if not target.parent.exists():
        raise OSError(errno.ENOENT, f"the folder {target.parent} does not exist")
    temporary = target.with_name(f".{secrets.token_hex(8)}{''.join(Path(path).suffixes[-2:])[-64:]}")
    try:
        temporary.touch(mode, exist_ok=False)
        yield temporary, target
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_writable(path: PathName) -> None:
    """Raise InputError now if `write_atomically` would refuse this path. Nothing is left behind."""
    with _naming_cause("write", path):
        status = _status(path)
        if status is None or not _is_stream(status):
            with _temporary_beside(path, 0o600):
                pass


@contextmanager
def _staged_for_stream(path: PathName, status: os.stat_result) -> Iterator[Path]:
    """A device or pipe cannot be replaced, so it gets a copy of the finished file."""
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, Path(path).name)
        temporary.touch()
        yield temporary
        descriptor = _own_stream(status)
        if descriptor is not None:
            (sys.stdout if descriptor == 1 else sys.stderr).flush()

        def copy() -> None:
            with (
                open(os.dup(descriptor) if descriptor else path, "wb") as sink,
                temporary.open("rb") as source,
            ):
                shutil.copyfileobj(source, sink)

        _in_time(copy, limits.SECONDS)


@contextmanager
def atomic_path(path: PathName, mode: int | None = None) -> Iterator[Path]:
    """Yield a temporary path with the same suffix. It becomes `path` only if the block succeeds.

    Without `mode`, an older file's permissions are kept, and a new file follows the umask.
    """
    with _naming_cause("write", path):
        status = _status(path)
        if status is not None and _is_stream(status):
            with _staged_for_stream(path, status) as temporary:
                yield temporary
            return
        if mode is None and status is not None:
            mode = stat.S_IMODE(status.st_mode)
        with _temporary_beside(path, 0o666 if mode is None else 0o600) as (temporary, target):
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if mode is not None:
                temporary.chmod(mode)
            os.replace(temporary, target)


def write_atomically(path: PathName, data: bytes, mode: int | None = None) -> None:
    """Write all of `data` to `path`, or leave `path` as it was."""
    with atomic_path(path, mode) as temporary:
        temporary.write_bytes(data)
