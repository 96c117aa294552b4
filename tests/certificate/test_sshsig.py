from base64 import b64decode, b64encode

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from leb_cert.certificate.sshsig import sign_message, unpack, verify_signature
from leb_cert.driver.keys import load_key
from tests.certificate.openssh import make_key, public_line, ssh_keygen, stock_accepts, stock_sign

KEY = Ed25519PrivateKey.generate()
MESSAGE = b'{"format":"leb-cert/1"}'
SIGNATURE = sign_message(MESSAGE, KEY)


def binary(armoured):
    return b64decode("".join(armoured.splitlines()[1:-1]))


def armour(data):
    return f"-----BEGIN SSH SIGNATURE-----\n{b64encode(data).decode()}\n-----END SSH SIGNATURE-----\n"


def test_a_signature_binds_key_and_message():
    for armoured in (
        SIGNATURE,
        SIGNATURE.strip(),
        SIGNATURE.replace("\n", "\r\n"),
        armour(binary(SIGNATURE)),
    ):
        assert verify_signature(MESSAGE, armoured).blob == b64decode(public_line(KEY).split()[1])
    assert verify_signature(MESSAGE + b"\n", SIGNATURE) is None


def test_ssh_keygen_accepts_ours(tmp_path):
    (allowed := tmp_path / "allowed").write_text(f"signer {public_line(KEY)}\n")
    assert stock_accepts(allowed, "signer", MESSAGE, SIGNATURE)
    assert not stock_accepts(allowed, "signer", MESSAGE + b" ", SIGNATURE)


def test_ours_equals_that_of_ssh_keygen_in_our_namespace_only(tmp_path):
    path = make_key(tmp_path, "-t", "ed25519")
    assert sign_message(MESSAGE, load_key(path)) == stock_sign(path, MESSAGE)
    assert verify_signature(MESSAGE, stock_sign(path, MESSAGE, namespace="file")) is None


@pytest.mark.parametrize(
    ("kind", "bits"), [("ed25519", 256), ("rsa", 1024), ("ecdsa", 256), ("ecdsa", 384), ("ecdsa", 521)]
)
def test_we_accept_those_of_ssh_keygen_until_a_byte_changes(kind, bits, tmp_path):
    path = make_key(tmp_path, "-t", kind, "-b", bits)
    fingerprint = ssh_keygen("-l", "-f", path).stdout.decode().split()[1]
    for hash_name in ("sha256", "sha512"):
        armoured = stock_sign(path, MESSAGE, "-O", f"hashalg={hash_name}")
        assert verify_signature(MESSAGE, armoured).fingerprint == fingerprint
        assert verify_signature(MESSAGE[1:], armoured) is None
    data = binary(armoured)
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            assert verify_signature(MESSAGE, armour(damaged)) is None, at


@given(st.text(st.characters(), min_size=1).filter(str.strip), st.integers(0, len(SIGNATURE)))
def test_inserted_text_breaks_it(text, at):
    assert verify_signature(MESSAGE, SIGNATURE[:at] + text + SIGNATURE[at:]) is None


def pack(strings):
    return b"".join(len(string).to_bytes(4) + string for string in strings)


FIELDS = st.lists(
    st.binary(max_size=70) | st.sampled_from([b"nistp256", b"\1\0\1", b"\x7f" * 129]), max_size=3
)
KINDS = [(b"ssh-ed25519",) * 2, (b"ssh-rsa", b"rsa-sha2-512"), (b"ecdsa-sha2-nistp256",) * 2]


@given(st.sampled_from(KINDS), FIELDS, FIELDS)
def test_well_framed_nonsense_is_no_signature(kind, key_fields, signature_fields):
    _, *middle, _ = unpack(binary(SIGNATURE)[10:])
    fields = [pack([kind[0], *key_fields]), *middle, pack([kind[1], pack(signature_fields)])]
    assert verify_signature(MESSAGE, armour(binary(SIGNATURE)[:10] + pack(fields))) is None
