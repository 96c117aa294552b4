"""Who is trusted, from a file in the ALLOWED SIGNERS format of ssh-keygen(1)."""

import calendar
import math
import os
import re
import time
from base64 import b64decode
from dataclasses import dataclass
from fnmatch import fnmatchcase

from leb_cert import files
from leb_cert.certificate.sshsig import NAMESPACE, Signer, unpack
from leb_cert.errors import InputError

_REPORTED_LINES = 20
_QUOTED = r'"(?:\\"|[^"])*+"'
_LINE = re.compile(
    r'(?P<principals>[^\s"]*+"[^"]*+"|[^\s"]++)[ \t]+'
    rf'(?:(?P<options>(?:{_QUOTED}|[^\s"])++)[ \t]+)??'
    r"(?P<type>(?:ssh|ecdsa|sk|rsa)-\S++)[ \t]+(?P<key>\S++)(?:[ \t].*)?",
    re.ASCII,
)
_OPTION = re.compile(
    rf"(?:(cert-authority)|(namespaces|valid-after|valid-before)=({_QUOTED}))(?:,(?!$)|$)", re.ASCII | re.I
)
_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z|UTC)?", re.ASCII | re.I)


@dataclass(frozen=True)
class _Entry:
    principals: str
    blob: bytes
    may_sign: bool
    valid_after: float
    valid_before: float


@dataclass(frozen=True)
class AllowedSigners:
    """`skipped` describes the malformed lines. As in ssh-keygen, they trust nobody and spoil no other."""

    entries: tuple[_Entry, ...]
    skipped: tuple[str, ...] = ()

    def principals(self, signer: Signer) -> str | None:
        """A name proves that a line allows this key to sign certificates now; None means untrusted."""
        now = int(time.time())
        for entry in self.entries:
            if (
                entry.blob == signer.blob
                and entry.may_sign
                and entry.valid_after <= now <= entry.valid_before
            ):
                return entry.principals
        return None


def _matches(name: str, pattern_list: str) -> bool:
    """Match as PATTERNS in ssh_config(5) says: * and ? are wild, and any match with ! forbids."""
    patterns = pattern_list.replace("[", "[[]").split(",")
    found = [pattern for pattern in patterns if fnmatchcase(name, pattern.removeprefix("!"))]
    return bool(found) and not any(pattern.startswith("!") for pattern in found)


def _timestamp(text: str) -> float:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError("a time must be YYYYMMDD[HHMM[SS]][Z]")
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    if not (1 <= month <= 12 and 1 <= day <= 31 and hour <= 23 and minute <= 59 and second <= 61):
        raise ValueError("a part of a time is out of range")
    # As in ssh-keygen, 30 February is in March, and the last 0 makes local time standard time all year.
    fields = (year, month, day, hour, minute, second, 0, 0, 0)
    seconds = calendar.timegm(fields) if match[7] else time.mktime(fields)
    if seconds <= 0:
        raise ValueError("a time must be after the start of 1970")
    return seconds


def _options(text: str) -> dict[str, str]:
    options: dict[str, str] = {}
    position = 0
    while position < len(text):
        if not (match := _OPTION.match(text, position)):
            raise ValueError("an option is unknown, or its value is not in double quotes")
        name = (match[1] or match[2]).lower()
        if name in options:
            raise ValueError(f"the option {name} is repeated")
        options[name], position = (match[3] or "")[1:-1], match.end()
    return options


def _entry(line: str) -> _Entry:
    if not (match := _LINE.fullmatch(line)):
        raise ValueError("expected a name, any options, the key's type and the key")
    blob = b64decode(match["key"], validate=True)
    key_type = "ssh-rsa" if match["type"] in ("rsa-sha2-256", "rsa-sha2-512") else match["type"]
    if not blob[4:].startswith(key_type.encode()) or int.from_bytes(blob[:4]) != len(key_type):
        raise ValueError("the key is not of the stated type")
    if "-cert-" not in key_type:
        unpack(blob)  # reports a key that was cut short
    principals = match["principals"].replace('"', "")
    if all(pattern[:1] in ("", "!") for pattern in principals.split(",")):
        raise ValueError("the principals name nobody")
    options = _options(match["options"] or "")
    return _Entry(
        principals,
        blob,
        may_sign="cert-authority" not in options and _matches(NAMESPACE, options.get("namespaces", "*")),
        valid_after=_timestamp(options["valid-after"]) if "valid-after" in options else -math.inf,
        valid_before=_timestamp(options["valid-before"]) if "valid-before" in options else math.inf,
    )


def parse_allowed_signers(data: bytes, name: str) -> AllowedSigners:
    """A file with nothing but malformed lines is an error: most likely it is the wrong file."""
    entries: list[_Entry] = []
    skipped: list[str] = []
    faults = 0
    for number, line in enumerate(files.decode_text(data, name).split("\n"), 1):
        if (line := line.strip(" \t\r")) and not line.startswith("#"):
            try:
                entries.append(_entry(line))
            except (ValueError, OverflowError, OSError) as error:
                faults += 1
                if faults <= _REPORTED_LINES:
                    skipped.append(f"{name}, line {number}: {error}")
    if faults > len(skipped):
        skipped.append(f"{name}: {faults - len(skipped)} more lines are malformed")
    if skipped and not entries:
        raise InputError(f"{skipped[0]}; a line of allowed signers reads: NAME ssh-ed25519 AAAA...")
    return AllowedSigners(tuple(entries), tuple(skipped))


def read_allowed_signers(path: files.PathName) -> AllowedSigners:
    return parse_allowed_signers(files.read_bytes(path), os.fspath(path))
