import time
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from leb_cert.certificate.signers import parse_allowed_signers, read_allowed_signers
from leb_cert.certificate.sshsig import sign_message, verify_signature
from leb_cert.errors import InputError
from tests.certificate.openssh import public_line, stock_accepts

PRIVATE = Ed25519PrivateKey.from_private_bytes(bytes(32))
KEY, OTHER = public_line(PRIVATE), public_line(Ed25519PrivateKey.from_private_bytes(b"\1" * 32))
SIGNATURE = sign_message(b"message", PRIVATE)
SIGNER = verify_signature(b"message", SIGNATURE)

TRUSTED = [
    "lab KEY",
    '  lab\tKEY a comment, with a " in it\r',
    "# comment\n\nnonsense\nlab KEY",
    '"some one,lab" KEY',
    "l?b,!other KEY",
    'lab namespaces="git,leb-cert" KEY',
    'lab NameSpaces="l?b-*,!git" KEY',
    r'lab namespaces="a \"b\",leb-cert" KEY',
    'lab valid-after="20000101",valid-before="29990101120000Z" KEY',
    'lab valid-after="200001011200UTC" KEY',
    'lab valid-after="20000231235961" KEY',
    'lab namespaces="git" KEY\nlab KEY',
]
UNTRUSTED = [
    "",
    "#lab KEY",
    "KEY",
    "KEY comment",
    "lab OTHER KEY",
    "!lab KEY",
    '"" KEY',
    '"lab KEY',
    "lab KEYA",
    "lab ssh-rsa " + KEY.split()[1],
    "lab cert-authority KEY",
    'lab Cert-Authority,namespaces="leb-cert" KEY',
    "lab unknown KEY",
    "lab namespaces=leb-cert KEY",
    'lab namespaces="" KEY',
    'lab namespaces="git" KEY',
    'lab namespaces="LEB-CERT" KEY',
    'lab namespaces="[l]eb-cert" KEY',
    'lab namespaces="git, leb-cert" KEY',
    'lab namespaces="!git" KEY',
    'lab namespaces="*,!leb-*" KEY',
    'lab namespaces="leb-cert", KEY',
    'lab namespaces="git",namespaces="leb-cert" KEY',
    'lab namespaces="leb-cert" valid-after="20000101" KEY',
    'lab namespaces="x KEY " OTHER',
    'lab valid-before="20000101" KEY',
    'lab valid-after="29990101Z" KEY',
    'lab valid-after="2000-01-01" KEY',
    'lab valid-after="20001301" KEY',
    'lab valid-after="20000132" KEY',
    'lab valid-after="200001012400" KEY',
    'lab valid-after="19700101Z" KEY',
]


@pytest.fixture(params=TRUSTED + UNTRUSTED)
def case(request, tmp_path):
    lines = f"other OTHER\n{request.param}\n".replace("OTHER", "\0").replace("KEY", KEY).replace("\0", OTHER)
    (path := tmp_path / "allowed_signers").write_bytes(lines.encode())
    return path, request.param in TRUSTED


def test_verdict(case):
    path, trusted = case
    assert (read_allowed_signers(path).principals(SIGNER) is not None) == trusted


def test_ssh_keygen_gives_the_same_verdict(case):
    path, trusted = case
    assert stock_accepts(path, "lab", b"message", SIGNATURE) == trusted


def test_principals_and_skipped_lines_are_reported():
    allowed = parse_allowed_signers(f'nonsense\r\n"the lab,a@b" {KEY}\r\n'.encode("utf-16"), "list")
    assert allowed.principals(SIGNER) == "the lab,a@b"
    assert [line.split(":")[0] for line in allowed.skipped] == ["list, line 1"]


def test_a_public_key_file_is_explained():
    with pytest.raises(InputError, match=r"key.pub, line 1.*NAME ssh-ed25519"):
        parse_allowed_signers(f"{KEY} comment\n".encode(), "key.pub")


WORDS = ["lab ", " ", '"', "\\", ",", "!", "*", "\n", "namespaces=", "valid-after=", '"00010101"', OTHER]


@given(st.lists(st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=2)))
def test_nonsense_trusts_nobody(pieces):
    try:
        assert parse_allowed_signers(b"".join(pieces), "list").principals(SIGNER) is None
    except InputError as error:
        assert str(error).startswith("list")


@pytest.fixture
def summer(monkeypatch):
    """A zone one hour east of UTC, in which summer time holds from two months ago to two months ahead."""
    today = time.gmtime().tm_yday
    with monkeypatch.context() as patch:
        patch.setenv("TZ", f"AAA-1BBB,{(today - 60) % 365},{(today + 60) % 365}")
        time.tzset()
        assert time.localtime().tm_isdst
        yield
    time.tzset()


@pytest.mark.parametrize("option", ["valid-after", "valid-before"])
@pytest.mark.parametrize("suffix", ["", "Z"])
@pytest.mark.parametrize("minutes", [-30, 30, 90, 150])
def test_times_in_summer_are_those_of_ssh_keygen(option, suffix, minutes, summer, tmp_path):
    moment = datetime.now(UTC) + timedelta(minutes=minutes)
    (path := tmp_path / "allowed_signers").write_text(f'lab {option}="{moment:%Y%m%d%H%M}{suffix}" {KEY}\n')
    trusted = read_allowed_signers(path).principals(SIGNER) is not None
    assert trusted == stock_accepts(path, "lab", b"message", SIGNATURE)
