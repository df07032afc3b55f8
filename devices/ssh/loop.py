"""Runs asyncssh for blocking code. Its loop is in another thread, so the caller may use the ORM between calls."""

import asyncio
import threading
from collections.abc import Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class Loop:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._entered = AsyncExitStack()

    def run(self, step: Coroutine[Any, Any, T], timeout: float | None = None) -> T:
        async def limited() -> T:
            async with asyncio.timeout(timeout):
                return await step

        return asyncio.run_coroutine_threadsafe(limited(), self._loop).result()

    def enter(self, context: AbstractAsyncContextManager[T], timeout: float) -> T:
        """Enter a context, which is left when the loop ends."""
        return self.run(self._entered.enter_async_context(context), timeout)

    async def wind_up(self) -> None:
        await self._entered.aclose()
        unfinished = asyncio.all_tasks() - {asyncio.current_task()}
        for task in unfinished:
            task.cancel()
        await asyncio.gather(*unfinished, return_exceptions=True)


@contextmanager
def background_loop() -> Iterator[Loop]:
    events = asyncio.new_event_loop()
    thread = threading.Thread(target=events.run_forever, name="ssh", daemon=True)
    thread.start()
    loop = Loop(events)
    try:
        yield loop
    finally:
        try:
            loop.run(loop.wind_up())
        finally:
            events.call_soon_threadsafe(events.stop)
            thread.join()
            events.close()
