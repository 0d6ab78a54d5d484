"""Carries a run through in an event loop of its own, with its API, signals and progress."""

import asyncio
import contextlib
import gc
import signal
import threading
from collections.abc import Awaitable, Callable, Iterator
from types import FrameType
from typing import TYPE_CHECKING

import uvloop

from controller.results.shapes import Summary
from controller.run import Run
from node_daemon.runtime.host import Host

if TYPE_CHECKING:
    from controller.api.listener import Listener


_OBJECTS_BETWEEN_COLLECTIONS = {"real": 700, "virtual": 100_000}


def launch(
    run: Run,
    listener: "Listener | None" = None,
    *,
    watch: Callable[[Run], Awaitable[None]] | None = None,
    on_end: Callable[[Summary], None] = lambda summary: None,
    keep_open: bool = False,
) -> Summary:
    if run.options.trace:
        from controller.live.film import Film

        run.measures.measures.append(Film(run))

    async def main() -> Summary:
        interrupted = asyncio.Event()
        async with _serving(run, listener):
            with _interruptible(run, interrupted):
                watching = asyncio.ensure_future(watch(run)) if watch else None
                with _settled_heap(run):
                    summary = await run.execute()
                if watching:
                    await watching
                on_end(summary)
                if keep_open:
                    await interrupted.wait()
        return summary

    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        return runner.run(main())


def _serving(run: Run, listener: "Listener | None") -> contextlib.AbstractAsyncContextManager[None]:
    if listener is None:
        return contextlib.nullcontext()
    from controller.api.app import build_app, serving  # a run without an API starts faster

    return serving(build_app(run, listener.token, listener.on_loopback), listener)


@contextlib.contextmanager
def _settled_heap(run: Run) -> Iterator[None]:
    """On the real clock, a first import or a full garbage collection would show as lag.

    On the virtual clock only their sum matters, which is least when they are rare.
    """
    real, thresholds = run.options.clock == "real", gc.get_threshold()
    if real:
        run.summary()
        gc.collect()
        gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS[run.options.clock])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        if real:
            gc.unfreeze()


@contextlib.contextmanager
def _interruptible(run: Run, interrupted: asyncio.Event) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    unanswered = False

    def interrupt() -> None:
        nonlocal unanswered
        unanswered = False
        run.interrupt()
        interrupted.set()

    def on_signal(number: int, frame: FrameType | None) -> None:
        nonlocal unanswered
        if unanswered and _inside_protocol(frame):
            raise KeyboardInterrupt  # the loop never saw the last one: a protocol is stuck
        unanswered = True
        loop.call_soon_threadsafe(interrupt)

    before = {number: signal.signal(number, on_signal) for number in ending_signals()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def ending_signals() -> list[signal.Signals]:
    """Those that should end a run in good order. Only the main thread can hear any."""
    if threading.current_thread() is not threading.main_thread():
        return []
    hears_hangup = signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN  # not under `nohup`
    return [signal.SIGINT, signal.SIGTERM, *[signal.SIGHUP] * hears_hangup]


def _inside_protocol(frame: FrameType | None) -> bool:
    while frame and frame.f_code is not Host.run.__code__:
        frame = frame.f_back
    return frame is not None
