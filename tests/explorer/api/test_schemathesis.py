"""Schemathesis on the WSGI application in this process.

A new operation may need an entry in sound_requests.py. For a deeper run, which takes minutes, give pytest -s and set
variables such as FUZZ_EXAMPLES=20 FUZZ_SEED=7 FUZZ_ROUTES='devices|search'.

Generated input names arbitrary hosts, so never aim it at a running service, whose workers would connect to them. Here
there is no broker or worker, every request is rolled back, and any use of the network is stopped and fails the test.
"""

import os
import re
import socket

import pytest
import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections
from schemathesis import GenerationMode

from devices import broker
from tests.explorer.api.fuzzing import Fuzzer
from tests.explorer.api.sound_requests import NEVER_SUCCEED, SoundRequests, short_name
from tests.offline import NetworkUse, offline
from tests.tokens import issue_token

DEEP = "FUZZ_EXAMPLES" in os.environ
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 2))
SEED = int(os.environ.get("FUZZ_SEED", 1))
ROUTES = os.environ.get("FUZZ_ROUTES", "")


@pytest.fixture
def application(db, monkeypatch):
    monkeypatch.setattr(broker, "send", lambda *task: False)  # as when the broker is down
    for signal in signals.request_started, signals.request_finished:
        signal.disconnect(close_old_connections)  # it would end the test's transaction
    yield WSGIHandler()
    for signal in signals.request_started, signals.request_finished:
        signal.connect(close_old_connections)


@pytest.mark.sqlite_only
def test_no_request_meets_a_server_error_or_a_reply_that_breaks_the_schema(application, admin, auditor):
    headers = {"Authorization": f"Bearer {issue_token(admin)}"}
    schema = schemathesis.openapi.from_wsgi("/api/schema/?format=json", application, headers=headers)
    operations = [found.ok() for found in schema.get_all_operations() if re.search(ROUTES, found.ok().label)]
    fuzzer, refused = Fuzzer(SoundRequests(schema, admin, auditor), headers), []
    with offline() as attempts:
        for operation in operations:
            reply = fuzzer.stretch(operation, DEEP)
            if reply.status_code >= 300 and short_name(operation) not in NEVER_SUCCEED:
                refused.append(f"{short_name(operation)}: {reply.text[:200]}")
            for mode in GenerationMode:
                fuzzer.generate(operation, mode, EXAMPLES, SEED)
            print(f"{operation.label}: {fuzzer.requests} requests and {len(fuzzer.faults)} faults so far")
    assert attempts == []
    faults = [f"{what}\n{how}" for what, how in fuzzer.faults.items()]
    faults += [f"sound_requests.py has no request that succeeds for {one}" for one in refused]
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


def test_the_guard_stops_connections_and_lookups_before_they_are_made():
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as client:
        place = server.getsockname()
        with offline() as attempts:
            for attempt in (lambda: client.connect(place), lambda: socket.getaddrinfo(*place), socket.socket):
                with pytest.raises(NetworkUse):
                    attempt()
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert attempts == ["socket.connect", "socket.getaddrinfo", "socket.__new__"]
