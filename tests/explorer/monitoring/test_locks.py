import pytest

from devices import presence
from explorer.cli import CommandError, locks


def test_the_service_is_not_stopped_while_any_machine_has_a_worker(broker):
    presence.announce([presence.SCHEDULER])  # it stores nothing, and does not sign off
    with locks.service_stopped("it matters"):
        presence.announce(["poll.site.1"])
    with pytest.raises(CommandError, match="workers were running"), locks.service_stopped("it matters"):
        pass
