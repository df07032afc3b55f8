import base64
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from devices.keys import Keyring, KeyringError, keyring

NAMING, FIRST, SECOND = (base64.b64encode(os.urandom(32)).decode() for _ in range(3))


def test_an_added_key_keeps_old_data_readable_and_names_stable():
    old, new = Keyring(f"{NAMING},{FIRST}"), Keyring(f"{NAMING}, {FIRST}, {SECOND}\n")
    assert new.open(old.seal(b"data")) == b"data"
    assert (new.digest(b"data"), new.token("secret")) == (old.digest(b"data"), old.token("secret"))
    with pytest.raises(KeyringError, match="another key"):
        old.open(new.seal(b"data"))


def test_damage_is_noticed():
    ring = Keyring(f"{NAMING},{FIRST}")
    with pytest.raises(KeyringError, match="damaged"):
        ring.open(ring.seal(b"data")[:-1])


@pytest.mark.parametrize("text", ["hunter2", NAMING, f"{NAMING},c2hvcnQ=", "é,é"], ids=range(4))
def test_a_malformed_key_names_its_setting(monkeypatch, text):
    monkeypatch.setenv("DSX_KEY", text)
    with pytest.raises(KeyringError, match="DSX_KEY must hold"):
        keyring()


def test_those_who_start_together_make_one_private_key_file(monkeypatch, tmp_path):
    monkeypatch.delenv("DSX_KEY", raising=False)
    monkeypatch.setenv("DSX_HOME", str(tmp_path / "home"))
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: keyring().digest(b""), range(8)))) == 1
    assert [(path.name, path.stat().st_mode & 0o777) for path in (tmp_path / "home").iterdir()] == [("key", 0o600)]
