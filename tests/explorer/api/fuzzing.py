"""Sends an operation the requests that Schemathesis generates, and has it check each reply against the schema."""

import random
from contextlib import suppress

import hypothesis
from django.db import transaction
from hypothesis.errors import Unsatisfiable
from schemathesis import checks
from schemathesis.errors import FailureGroup

CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]

# Values at the edges of what Python, SQLite and PostgreSQL hold, which a short random run seldom finds.
NUMBERS = [2**63, 2**63 - 1, 2**31, -(2**63) - 1, 10**400, 0]
MOMENTS = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "9999-12-31T23:59:59Z", "0001-01-01", "9999-12-31"]
OTHERS = [*MOMENTS, str(2**63), "²", "", "İß" * 50, "x" * 5000, "a\r\nb", "http://[", "/m:box[", "a\0b", [[]], {"a": 1}]
DATED = ("at", "as_of", "since", "until")


class Fuzzer:
    def __init__(self, sound, headers):
        self.sound, self.headers = sound, headers
        self.faults, self.requests = {}, 0

    def send(self, case):
        """Undoes what the request stored, once it has proved fit to read back."""
        with transaction.atomic():
            reply = self._check(case)
            route = case.operation.schema[case.operation.path]
            if case.method != "GET" and reply.status_code < 300 and "get" in list(route):
                self._check(route["get"].Case(path_parameters=case.path_parameters))
            transaction.set_rollback(True)
        return reply

    def _check(self, case):
        self.requests += 1
        reply = case.call(headers=self.headers)
        try:
            case.validate_response(reply, checks=CHECKS)
        except FailureGroup as group:
            for failure in group.exceptions:
                sent = ascii((case.path_parameters, case.query, case.body))[:400]
                if (what := f"{case.operation.label}: {failure.title}") not in self.faults:
                    self.faults[what] = f"{failure.message[:600]}\n{sent}"
                    print(what, self.faults[what])  # a deep run may be stopped before its end
        return reply

    def generate(self, operation, mode, examples, seed):
        """Most generated names and ids are replaced by real ones."""
        cases, chance = [], random.Random(f"{seed} {mode} {operation.label}")

        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(mode))
        def collect(case):
            cases.append(case)

        with suppress(Unsatisfiable):  # an operation without input has no wrong input
            collect()
        real, address = self.sound.real, self.sound.address(operation)
        for case in cases:
            if chance.random() < 0.9:
                without_data = "name" in address and chance.random() < 0.1
                case.path_parameters = address | ({"name": "unpolled"} if without_data else {})
            for part, media_type in (case.query, None), (case.body, case.media_type):
                for name in sorted(part.keys() & real.keys()) if isinstance(part, dict) else ():
                    if chance.random() < 0.7 and (media_type == "multipart/form-data" or not _is_file(real[name])):
                        part[name] = real[name]
            self.send(case)

    def stretch(self, operation, deep):
        """Sends a sound request with one value at a time at an edge. Returns the reply to the sound one."""
        sound, shapes = self.sound.request(operation)
        for part, fields in shapes.items():
            for name, shape in fields.items():
                for value in self._edges(name, shape, deep):
                    if part != "path_parameters" or (value and isinstance(value, int | str) and "/" not in str(value)):
                        self.send(operation.Case(**sound | {part: sound[part] | {name: value}}))
        return self.send(operation.Case(**sound))

    def _edges(self, name, shape, deep):
        shape = self.sound.resolved(shape)
        if shape.get("type") == "array":
            return [[value] for value in self._edges(name, shape["items"], deep)]
        if shape.get("type") == "integer":
            return NUMBERS if deep else NUMBERS[:1]
        if deep:
            return OTHERS
        return MOMENTS[:2] if shape.get("format") == "date-time" or name in DATED else []


def _is_file(value):
    return isinstance(value[0] if isinstance(value, list) else value, bytes)
