import io
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from leb_cert.driver import keys
from leb_cert.driver.keys import default_key_path, load_key
from leb_cert.errors import InputError
from tests.certificate.openssh import make_key, public_line, ssh_keygen

SECRET = "two wörds"


@pytest.fixture(autouse=True)
def fresh_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv(keys.PASSPHRASE_VARIABLE, raising=False)
    monkeypatch.setattr("sys.stdin", io.StringIO())


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    return make_key(tmp_path_factory.mktemp("locked"), "-t", "ed25519", passphrase=SECRET)


def belongs(key, path):
    return path.with_suffix(".pub").read_text().startswith(public_line(key))


def test_the_default_key_is_made_once(tmp_path):
    key, path = load_key(None), tmp_path / "config" / "leb-cert" / "id_ed25519"
    assert os.name != "posix" or stat.S_IMODE(path.stat().st_mode) == 0o600
    path.with_suffix(".pub").unlink()
    assert public_line(load_key(None)) == public_line(key)
    assert belongs(key, path)
    assert ssh_keygen("-y", "-f", path).stdout.decode().startswith(public_line(key))


def test_racing_callers_get_one_key():
    with ThreadPoolExecutor(8) as pool:
        made = list(pool.map(load_key, [None] * 8))
    assert all(belongs(key, default_key_path()) for key in made)
    assert sorted(os.listdir(default_key_path().parent)) == ["id_ed25519", "id_ed25519.pub"]


@pytest.mark.parametrize("has_links", [True, False])
def test_the_loser_of_a_race_replaces_nothing(has_links, monkeypatch):
    def refuse(*paths):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    first = public_line(load_key(None))
    keys._create_key(default_key_path())
    assert public_line(load_key(None)) == first


def test_a_damaged_default_key_is_kept():
    load_key(None)
    damaged = default_key_path().read_bytes()[:100]
    default_key_path().write_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        load_key(None)
    assert default_key_path().read_bytes() == damaged


def test_an_unusable_configuration_folder_is_explained(tmp_path):
    (tmp_path / "config").touch()
    with pytest.raises(InputError, match="give --key"):
        load_key(None)


def test_the_passphrase_comes_from_argument_then_environment_then_stdin(locked, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(SECRET + "\r\n"))
    monkeypatch.setenv(keys.PASSPHRASE_VARIABLE, "wrong")
    for passphrase in (SECRET, SECRET.encode(), lambda: SECRET):
        assert belongs(load_key(locked, passphrase), locked)
    with pytest.raises(InputError, match="wrong passphrase"):
        load_key(locked)
    monkeypatch.delenv(keys.PASSPHRASE_VARIABLE)
    assert belongs(load_key(locked), locked)
    with pytest.raises(InputError, match=keys.PASSPHRASE_VARIABLE):
        load_key(locked)


def test_a_terminal_is_asked(locked, monkeypatch):
    monkeypatch.setattr("sys.stdin", type("Terminal", (), {"isatty": lambda self: True})())
    monkeypatch.setattr("getpass.getpass", lambda prompt: SECRET)
    assert belongs(load_key(locked), locked)


def test_an_open_key_needs_no_passphrase_and_survives_windows_editors(tmp_path):
    path = make_key(tmp_path, "-t", "ed25519")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert belongs(load_key(path, lambda: pytest.fail("asked")), path)


@pytest.mark.parametrize(
    ("options", "suffix", "cause"),
    [
        ("-t ed25519", ".pub", "is a public key"),
        ("-t ed25519", ".missing", "No such file"),
        ("-t rsa -b 1024", "", "type RSA"),
        ("-t ecdsa", "", "type ECDSA"),
        ("-t ecdsa -m PEM", "", "not an OpenSSH"),
    ],
)
def test_the_wrong_file_is_explained(options, suffix, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        load_key(make_key(tmp_path, *options.split()).with_suffix(suffix))
