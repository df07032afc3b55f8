"""One event loop that holds many devices' subscriptions, and asks for a poll when one of them changes."""

import asyncio
import logging
import random
import secrets
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from django.db import Error as DatabaseFailure
from django.db import connections
from django.utils import timezone

from devices import leases, listening
from devices.capture import HostKeyChanged, LoginRefused
from devices.failures import explain
from devices.netconf import listen as netconf
from devices.notifications import Change, NotOffered
from devices.restconf import listen as restconf

TURN = 2.0  # seconds between looks at the devices' settings
GATHER = 0.25  # one commit comes as several notifications
POLL_SPACING = 5.0  # the least time between two requests for a poll of one device
FIRST_RETRY, LAST_RETRY = 1.0, 300.0
STEADY = 60.0  # a connection that lasts this long resets the back-off
NOT_OFFERED_RETRY = 3600.0
MAX_AUTHORS = 20

T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass
class _Watch:
    """What is known of one device. It outlives connections, so a change heard just before a drop is not lost."""

    device_id: int
    held: listening.Held
    status: tuple[str, str] = ("connecting", "")
    stored: tuple[str, str] | None = None
    changed: bool = False
    authors: dict[str, datetime] = field(default_factory=dict)
    news: asyncio.Event = field(default_factory=asyncio.Event)
    polled: asyncio.Event = field(default_factory=asyncio.Event)

    def say(self, state: str, detail: str) -> None:
        self.status = (state, detail)
        self.news.set()

    def hear(self, change: Change) -> None:
        if change.user and len(self.authors) < MAX_AUTHORS:
            self.authors.setdefault(change.user, timezone.now())
        self.changed = True
        self.news.set()

    def ready(self, mechanism: str) -> None:
        self.say("listening", mechanism)
        self.hear(Change())  # whatever happened while nobody listened


class Listener:
    def __init__(self, site_id: int | None = None) -> None:
        self._site_id = site_id
        self._holder = secrets.token_hex(16)
        self._database = ThreadPoolExecutor(1, "listener-database")
        self._watches: dict[int, _Watch] = {}
        self._connections: dict[int, asyncio.Task[None]] = {}
        self._writers: dict[int, asyncio.Task[None]] = {}

    async def run(self, stop: asyncio.Event) -> None:
        renewed = time.monotonic()
        try:
            while not stop.is_set():
                try:
                    self._follow(await self._query(listening.claim, self._holder, self._site_id))
                    renewed = time.monotonic()
                except DatabaseFailure as error:
                    log.warning("The listener cannot use the database: %s", error)
                    if time.monotonic() - renewed > leases.LEASE.total_seconds() / 2:
                        self._follow({})  # before the leases run out and another listener steps in
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), TURN)
        finally:
            tasks = [*self._connections.values(), *self._writers.values()]
            self._follow({})
            await asyncio.gather(*tasks, return_exceptions=True)
            with suppress(DatabaseFailure):
                await self._query(listening.release, self._holder)
            await self._query(connections.close_all)
            self._database.shutdown()

    def _follow(self, held: dict[int, listening.Held]) -> None:
        for device_id in self._watches.keys() - held.keys():
            del self._watches[device_id]
            self._connections.pop(device_id).cancel()
            self._writers.pop(device_id).cancel()
        for device_id, now in held.items():
            if (watch := self._watches.get(device_id)) is None:
                watch = self._watches[device_id] = _Watch(device_id, now)
                self._writers[device_id] = asyncio.create_task(self._write(watch))
            elif now.settings != watch.held.settings:
                self._connections.pop(device_id).cancel()
                watch.say("connecting", "")
            elif now.last_success_at != watch.held.last_success_at:
                watch.polled.set()
            watch.held = now
            if device_id not in self._connections:
                self._connections[device_id] = asyncio.create_task(self._stay_connected(watch))

    async def _stay_connected(self, watch: _Watch) -> None:
        delay = FIRST_RETRY
        while True:
            began = time.monotonic()
            try:
                plan = await self._query(listening.plan, watch.device_id)
                if isinstance(plan, str):
                    await self._wait_for_poll(watch, plan)
                    continue
                await (restconf if plan.protocol == "restconf" else netconf).listen(plan, watch.ready, watch.hear)
            except (LoginRefused, HostKeyChanged) as error:
                assert not isinstance(plan, str)
                with suppress(DatabaseFailure):
                    await self._query(listening.turned_away, watch.device_id, plan.target, error)
                await self._wait_for_poll(watch, explain(error))
            except NotOffered as error:
                watch.say("unsupported", explain(error))
                await asyncio.sleep(NOT_OFFERED_RETRY)
            except Exception as error:
                if watch.status[0] == "listening" and time.monotonic() - began > STEADY:
                    delay = FIRST_RETRY
                watch.say("retrying", explain(error))
                await asyncio.sleep(delay * random.uniform(0.5, 1))
                delay = min(delay * 2, LAST_RETRY)

    @staticmethod
    async def _wait_for_poll(watch: _Watch, reason: str) -> None:
        """More tries could lock the account. An edit restarts the task, and a poll that works ends the wait."""
        watch.say("refused", reason)
        watch.polled.clear()
        await watch.polled.wait()

    async def _write(self, watch: _Watch) -> None:
        """Store what was heard: a burst becomes one poll at its start, and one after each POLL_SPACING."""
        while True:
            await watch.news.wait()
            await asyncio.sleep(GATHER)
            watch.news.clear()
            status, changed, authors = watch.status, watch.changed, watch.authors
            watch.changed, watch.authors = False, {}
            try:
                if changed:
                    await self._query(listening.announce, watch.device_id, list(authors.items()))
                if status != watch.stored:
                    await self._query(listening.report, self._holder, watch.device_id, *status)
                    watch.stored = status
            except Exception as error:
                log.warning("A notification could not be stored, and is kept for later: %s", type(error).__name__)
                watch.changed, watch.authors = watch.changed or changed, watch.authors | authors
                watch.news.set()
                await asyncio.sleep(TURN)
            if changed:
                await asyncio.sleep(POLL_SPACING)

    async def _query(self, function: Callable[..., T], *arguments: object) -> T:
        def call() -> T:
            try:
                return function(*arguments)
            except DatabaseFailure:
                connections.close_all()  # the next call gets a new connection
                raise

        return await asyncio.get_running_loop().run_in_executor(self._database, call)
