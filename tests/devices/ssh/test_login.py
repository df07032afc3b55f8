import asyncssh
import pytest

from devices.capture import LoginRefused, PollError
from tests.devices.scripted_server import PASSWORD, ScriptedServer, new_key, poll

OLD = {"kex_algs": ["diffie-hellman-group14-sha1"], "encryption_algs": ["aes128-cbc"], "mac_algs": ["hmac-md5"]}


@pytest.fixture(scope="module")
def sha1_key():
    """An RSA host key of a server that signs only as ssh-rsa."""
    pair = asyncssh.load_keypairs(new_key("ssh-rsa"))[0]
    pair.host_key_algorithms = (b"ssh-rsa",)
    return pair


@pytest.mark.parametrize("only", [*OLD, "server_host_keys", "all"])
def test_legacy_algorithms_need_an_opt_in_and_the_error_says_so(sha1_key, only):
    options = OLD | {"server_host_keys": [sha1_key]}
    chosen = options if only == "all" else {"encryption_algs": ["aes128-ctr"], only: options[only]}
    with ScriptedServer(**chosen) as server:
        with pytest.raises(PollError, match="Allow legacy SSH algorithms"):
            poll(server.target())
        assert server.logins == []
        assert poll(server.target(legacy_algorithms=True)).replies


@pytest.mark.parametrize(
    ("option", "name"), [("kex_algs", "rsa1024-sha1"), ("encryption_algs", "arcfour"), ("mac_algs", "hmac-sha2-256-96")]
)
def test_an_algorithm_that_the_opt_in_lacks_too_is_named_without_false_hope(option, name):
    with ScriptedServer(**{"encryption_algs": ["aes128-ctr"], option: [name]}) as server:
        for _ in range(20):  # the server's hanging up races with the client's own verdict
            with pytest.raises(PollError, match=rf"shares no SSH algorithm with this client \({name}\)") as failure:
                poll(server.target())
            assert "legacy" not in str(failure.value)


@pytest.mark.parametrize(
    "challenges",
    [
        [[("Kennwort: ", False, PASSWORD)]],
        [[("token@edge's password:", False, PASSWORD)]],
        [[], [("Password:", False, PASSWORD)], []],
        [[("Username:", True, "reader"), ("Password:", False, PASSWORD)]],
    ],
    ids=["any-wording", "named-account", "empty-rounds", "with-user-name"],
)
def test_keyboard_interactive_prompts_are_answered(server, challenges):
    server.login_method, server.challenges = "keyboard-interactive", challenges
    assert poll(server.target()).replies


@pytest.mark.parametrize("prompt", ["Verification code:", "New password:"])
def test_a_prompt_for_something_else_is_quoted_and_never_gets_the_password(server, prompt):
    server.login_method, server.challenges = "keyboard-interactive", [[(prompt, False, "123456")]]
    with pytest.raises(LoginRefused, match=prompt):
        poll(server.target())
    assert server.passwords == []


def test_a_wrong_password_is_sent_once_though_two_methods_ask(server):
    server.login_method = "password keyboard-interactive"
    with pytest.raises(LoginRefused):
        poll(server.target(password="wrong"))
    assert server.passwords == ["wrong"]


def test_the_password_is_tried_after_a_refused_key(server):
    assert poll(server.target(private_key=new_key().export_private_key().decode())).replies


@pytest.mark.filterwarnings("ignore:Warning. bcrypt.kdf")
@pytest.mark.parametrize("layout", ["openssh", "pkcs8-pem"])
def test_an_encrypted_key_logs_in_with_its_passphrase(server, layout):
    key = server.client_key.export_private_key(layout, "sésame", rounds=1, ignore_few_rounds=True).decode()
    assert poll(server.target(password="", private_key=key, passphrase="sésame")).replies
    for passphrase in ("", "wrong"):
        with pytest.raises(PollError, match="with its passphrase"):
            poll(server.target(password="", private_key=key, passphrase=passphrase))
    assert len(server.logins) == 1


def test_a_device_is_reached_over_ipv6():
    with ScriptedServer("::1") as server:
        assert poll(server.target()).replies


def test_a_home_folder_that_cannot_be_read_stops_no_login(monkeypatch):
    """As when the service's user inherits root's HOME. Root may read anything, but not by a name this long."""
    with ScriptedServer() as server:
        monkeypatch.setenv("HOME", "/" + "x" * 300)
        assert poll(server.target()).replies
