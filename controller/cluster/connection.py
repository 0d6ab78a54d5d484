"""The connection to a Dask scheduler, and the check that its workers can run this Hopyard."""

import asyncio
import contextlib
import importlib.metadata
import logging
import platform
import socket
import time
import warnings
from collections import Counter
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from controller.cluster.identity import fingerprint
from emulator.errors import InputError

_CONNECT_S = 6.0
_FIRST_WORKER_S = 5.0
_CHECK_S = 7.0
_CLOSE_S = 2.0

_T = TypeVar("_T")


class Worker(NamedTuple):
    name: str  # its host, and its port too where a host has several
    address: str  # as Dask knows it
    host: str
    threads: int


class Cluster:
    """Dask's client keeps a thread of its own, so a busy controller still holds its daemons."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.users: set[object] = set()
        self.client = _connect(address)
        try:
            self.workers = self._find_workers()
            self._check()
        except BaseException as error:
            self.close()
            if isinstance(error, ConnectionError):
                raise InputError(f"--cluster: {error}") from None
            raise

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.client.close(timeout=_CLOSE_S)

    def call(
        self, worker: Worker | None, patience_s: float, function: Callable[..., Any], *args: Any
    ) -> Future[Any]:
        """Run a function on a worker, outside its queue of tasks; for None, on the scheduler."""

        async def ask() -> Any:
            async with asyncio.timeout(patience_s):
                if worker is None:
                    return await self.client.run_on_scheduler(function, *args)
                answers = await self.client.run(function, *args, workers=[worker.address])
                return answers[worker.address]

        return self._start(ask())

    def _start(self, work: Coroutine[Any, Any, _T]) -> Future[_T]:
        return asyncio.run_coroutine_threadsafe(work, self.client.loop.asyncio_loop)

    def count_threads(self) -> dict[str, int]:
        """By worker, as of now. Raises ConnectionError if the scheduler does not answer."""

        async def ask() -> dict[str, int]:
            async with asyncio.timeout(_CONNECT_S):
                return dict(await self.client.nthreads())

        try:
            return self._start(ask()).result()
        except Exception as error:
            raise ConnectionError(
                f"the Dask scheduler at {self.address} was lost ({explain(error)})"
            ) from None

    def _find_workers(self) -> list[Worker]:
        from distributed.comm import get_address_host

        deadline = time.monotonic() + _FIRST_WORKER_S
        while not (threads := self.count_threads()):
            if time.monotonic() > deadline:
                raise InputError(
                    f"--cluster: the Dask scheduler at {self.address} has no workers; "
                    f"start one with `dask worker {self.address}`"
                )
            time.sleep(0.1)
        hosts = {address: get_address_host(address) for address in sorted(threads)}
        sharing = Counter(hosts.values())
        return [
            Worker(host if sharing[host] == 1 else at.partition("://")[2], at, host, threads[at])
            for at, host in hosts.items()
        ]

    def _check(self) -> None:
        deadline = time.monotonic() + _CHECK_S
        faults = [self._start(self._find_fault(worker, deadline)) for worker in self.workers]
        lines = [
            f"the worker on {worker.name} {fault.result()}"
            for worker, fault in zip(self.workers, faults, strict=True)
            if fault.result()
        ]
        if lines:
            raise InputError("--cluster: " + "\n".join(lines))

    async def _find_fault(self, worker: Worker, deadline: float) -> str | None:
        """The first questions need only the standard library there."""

        def ask(function: Callable[..., str], *args: str) -> asyncio.Future[str]:
            patience_s = deadline - time.monotonic()
            return asyncio.wrap_future(self.call(worker, patience_s, function, *args))

        version, python = importlib.metadata.version("hopyard"), platform.python_version()
        try:
            if (theirs := await ask(importlib.metadata.version, "hopyard")) != version:
                return f"has Hopyard {theirs}, and this is {version}; install the same on both"
            # Python's own arithmetic changes between releases, and a digest would with it.
            theirs = await ask(platform.python_version)
            if theirs.split(".")[:2] != python.split(".")[:2]:
                return f"runs Python {theirs}, and this is {python}; use the same on both"
            if await ask(fingerprint) != fingerprint():
                return f"has other code under the version {version}; install the same on both"
        except ImportError:
            return f"has no Hopyard; install {version} in the environment of `dask worker`"
        except Exception as error:
            return f"cannot be reached through the scheduler ({explain(error)})"
        return None


def explain(error: BaseException) -> str:
    """Dask wraps the cause of a failed connection in errors that say little."""
    causes = [error]
    while causes[-1].__cause__ and not isinstance(causes[-1].__cause__, asyncio.CancelledError):
        causes.append(causes[-1].__cause__)
    cause = causes[-1]
    if isinstance(cause, TimeoutError):
        return "no answer in time"
    if isinstance(cause, OSError) and cause.strerror:
        return cause.strerror
    return str(cause).partition("\n")[0].rpartition(">: ")[2] or type(cause).__name__


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'hopyard[cluster]'") from None
    # What goes wrong is told once, in Hopyard's words.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:
        why = explain(_refusal(address) or error)
        raise InputError(f"--cluster: cannot reach a Dask scheduler at {address}: {why}") from None


def _refusal(address: str) -> OSError | None:
    """Dask tells only of its last attempt, which its deadline may have cut short."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname and parts.port:
            socket.create_connection((parts.hostname, parts.port), timeout=1).close()
    except OSError as error:
        return error
    except ValueError:
        pass
    return None
