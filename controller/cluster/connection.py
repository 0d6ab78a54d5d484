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
_SILENT_S = 8.0
_VERSIONS = {"op": "versions", "packages": ()}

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

    def examine(self, address: str) -> Future[str | None]:
        """What is wrong with a worker, if it is silent or has another Dask."""

        async def ask() -> str | None:
            try:
                async with asyncio.timeout(_SILENT_S):
                    answers = await self.client.scheduler.broadcast(
                        msg=dict(_VERSIONS), workers=[address], on_error="ignore"
                    )
            except TimeoutError:
                return f"has not answered for {_SILENT_S:g}s"
            except OSError:
                return None  # the scheduler is lost, which `count_threads` reports
            return _mismatch(answers[address]) if address in answers else None

        return self._start(ask())

    def tasks_on(self, addresses: list[str]) -> set[str]:
        """The keys of those that the scheduler has given them, or whose results they hold."""

        async def ask() -> set[str]:
            async with asyncio.timeout(_CONNECT_S):
                tables = [
                    await self.client.scheduler.processing(),
                    await self.client.scheduler.has_what(),
                ]
            return {key for table in tables for at in addresses for key in table.get(at, ())}

        return self._answer(ask())

    def count_threads(self) -> dict[str, int]:
        """By worker, as of now. Raises ConnectionError if the scheduler does not answer."""

        async def ask() -> dict[str, int]:
            async with asyncio.timeout(_CONNECT_S):
                return dict(await self.client.nthreads())

        return self._answer(ask())

    def _answer(self, question: Coroutine[Any, Any, _T]) -> _T:
        try:
            return self._start(question).result()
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
        with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
            mismatches = runner.run(_compare_versions(address))
        if not mismatches:
            return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:
        why = explain(_refusal(address) or error)
        raise InputError(f"--cluster: cannot reach a Dask scheduler at {address}: {why}") from None
    raise InputError("--cluster: " + "\n".join(mismatches))


async def _compare_versions(address: str) -> list[str]:
    """With Dask's plainest calls, and before a client, which fails obscurely between versions."""
    from distributed import Security, rpc

    arguments = Security().get_connection_args("client")
    async with (
        asyncio.timeout(_CONNECT_S + _CHECK_S),
        rpc(address, timeout=_CONNECT_S, connection_args=arguments) as scheduler,
    ):
        found = {f"the scheduler at {address}": await scheduler.versions(packages=[])}
        with contextlib.suppress(TimeoutError):  # a silent worker is named later
            async with asyncio.timeout(_CLOSE_S):
                workers = await scheduler.broadcast(msg=dict(_VERSIONS), on_error="ignore")
            found |= {f"the worker at {at}": versions for at, versions in workers.items()}
    return [f"{who} {fault}" for who, versions in found.items() if (fault := _mismatch(versions))]


def _mismatch(versions: dict[str, Any]) -> str | None:
    """Releases of one month differ only by fixes."""
    theirs, ours = (
        str(versions["packages"]["distributed"]),
        importlib.metadata.version("distributed"),
    )
    if theirs.split(".")[:2] == ours.split(".")[:2]:
        return None
    return f"has Dask {theirs}, and this is {ours}; install the same `distributed` on both"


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
