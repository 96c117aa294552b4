"""The private key that signs: the user's own, or one made on first use."""

import getpass
import os
import select
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
    load_ssh_private_key,
)

from leb_cert import files
from leb_cert.errors import InputError
from leb_cert.options.requests import Passphrase

PASSPHRASE_VARIABLE = "LEB_CERT_PASSPHRASE"
_PIPE_SECONDS = 60
_ADVICE = "make one with: ssh-keygen -t ed25519"


def default_key_path() -> Path:
    base = os.environ.get("XDG_CONFIG_HOME", "").strip()
    folder = Path(base, "leb-cert") if base else platformdirs.user_config_path("leb-cert", appauthor=False)
    return folder / "id_ed25519"


def _create_key(path: Path) -> None:
    """Put a new key at `path`, unless another process gets there first."""
    data = Ed25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption())
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder, suppress(FileExistsError):
        files.write_atomically(finished := Path(folder, path.name), data, mode=0o600)
        try:
            # A link appears whole, and unlike a rename it never replaces a file.
            os.link(finished, path)
        except OSError:
            # Some file systems have no links. If the file exists by now, this fails too.
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                file.write(data)


def _default_key(passphrase: Passphrase) -> Ed25519PrivateKey:
    path = default_key_path()
    public = path.with_suffix(".pub")
    if is_new := not os.path.lexists(path):
        try:
            _create_key(path)
        except (OSError, InputError) as error:
            raise InputError(
                f"cannot make a signing key in {path.parent} ({error}); give --key, or set XDG_CONFIG_HOME"
            ) from None
    key = load_key(path, passphrase)
    if is_new or not os.path.lexists(public):
        line = key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH) + b" leb-cert\n"
        # A key in a read-only folder can still sign.
        with suppress(InputError):
            files.write_atomically(public, line)
    return key


def _input_arrives() -> bool:
    """A pipe that nobody writes to must not hold the run. Where it cannot be watched, assume the best."""
    try:
        return bool(select.select([sys.stdin], [], [], _PIPE_SECONDS)[0])
    except (OSError, TypeError, ValueError):
        return True


def _ask(name: str) -> str:
    if PASSPHRASE_VARIABLE in os.environ:
        return os.environ[PASSPHRASE_VARIABLE]
    with suppress(EOFError, OSError, ValueError):
        if sys.stdin is not None and sys.stdin.isatty():
            return getpass.getpass(f"Passphrase for {name}: ")
        if sys.stdin is not None and _input_arrives():
            return sys.stdin.readline(4096).rstrip("\r\n")
    return ""


def _secret(passphrase: Passphrase, name: str) -> bytes:
    if passphrase is None:
        passphrase = _ask(name)
    elif callable(passphrase):
        passphrase = passphrase()
    if not passphrase:
        raise InputError(f"{name} needs a passphrase: type it at a terminal, or set {PASSPHRASE_VARIABLE}")
    return passphrase.encode("utf-8", "surrogateescape") if isinstance(passphrase, str) else passphrase


def _decode(data: bytes, secret: bytes | None, name: str) -> object:
    """Return the private key in `data`, or None if it needs a passphrase and has none."""
    try:
        return load_ssh_private_key(data, secret)
    except UnsupportedAlgorithm as error:
        raise InputError(f"{name} is a kind of key that leb-cert cannot use ({error}); {_ADVICE}") from None
    except (TypeError, ValueError) as error:
        # Releases of cryptography differ in the type of this error.
        if secret is None and "password" in str(error):
            return None
        cause = f"wrong passphrase for {name}" if secret else f"{name} is a damaged private key ({error})"
        raise InputError(cause) from None


def load_key(path: files.PathName | None, passphrase: Passphrase = None) -> Ed25519PrivateKey:
    """Return an OpenSSH Ed25519 private key; for None the default one, which is made on first use.

    A passphrase is sought only if the key needs one: from the argument, else LEB_CERT_PASSPHRASE,
    else the terminal, else a line of piped input.
    """
    if path is None:
        return _default_key(passphrase)
    name = os.fspath(path)
    text = files.decode_text(files.read_bytes(path), name).lstrip()
    if text.startswith(("ssh-", "ecdsa-", "sk-")) or "PUBLIC KEY" in text[:40]:
        raise InputError(f"{name} is a public key; signing needs the private key, the file without .pub")
    if "-----BEGIN OPENSSH PRIVATE KEY-----" not in text:
        raise InputError(f"{name} is not an OpenSSH Ed25519 private key; {_ADVICE}")
    data = text.encode()
    key = _decode(data, None, name) or _decode(data, _secret(passphrase, name), name)
    if not isinstance(key, Ed25519PrivateKey):
        kind = type(key).__name__.removesuffix("PrivateKey").replace("EC", "ECDSA")
        raise InputError(f"{name} is a key of type {kind}, but leb-cert signs with Ed25519; {_ADVICE}")
    return key
