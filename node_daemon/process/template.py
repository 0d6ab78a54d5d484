"""A small process that forks the daemons, and takes them with it when the controller goes.

It has the code and the run's settings loaded, so daemons share its memory. Each page that a daemon
touches is copied, so all that can be done once is done here.
The controller speaks to it in msgpack over a socket pair:

    to it:    the settings, once; ("spawn", *Order); ("prod", daemon); ("kill", daemon)
    from it:  ("ready", echo port); ("spawned", daemon, pid, port); ("exited", daemon, code);
              ("error", text)
"""

import contextlib
import gc
import os
import select
import signal
import socket
import traceback
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NoReturn

import msgpack

from emulator import wire
from emulator.errors import InputError, explain_os_error
from emulator.wire import pack
from emulator.wire.transport import Transport
from node_daemon.process import echo, udp
from node_daemon.process.alarm import LIBC
from node_daemon.process.daemon import Daemon, Order
from node_daemon.process.loop import Loop
from node_daemon.runtime.host import Host
from node_daemon.runtime.loader import load_protocol
from node_daemon.runtime.prods import PROD, heed_prods, pass_over_breakpoints
from node_daemon.runtime.setup import Setup

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15
_prctl = LIBC.prctl if LIBC else lambda *arguments: None


class Template:
    def __init__(self, control: socket.socket) -> None:
        self._control = control
        self._make_daemon: Callable[..., Daemon] = _make_plain_daemon
        self._pids: dict[int, int] = {}  # by daemon
        self._echoes: dict[socket.socket, bytes] = {}  # a socket and the secret, once known
        self._lifeline, self._lifeline_holder = os.pipe()  # closes when this process ends
        self._signals, self._signal_writer = socket.socketpair()
        self._signal_writer.setblocking(False)
        signal.set_wakeup_fd(self._signal_writer.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda number, frame: None)
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def serve(self) -> None:
        commands = self._commands()
        try:
            for (parts, timeout_s, *settings), plan, secret, host in commands:
                self._make_daemon = _make_plain_daemon if plan is None else _prepare_ground(plan)
                setup = Setup.of(cache(load_protocol), parts, *settings)
                heed_prods(timeout_s)  # which the daemons inherit
                self._echoes[sock := udp.bound_socket(host)] = secret
                gc.collect()
                gc.freeze()
                self._report("ready", sock.getsockname()[1])
                for verb, ident, *rest in commands:
                    if verb == "spawn":
                        self._spawn(setup, secret, host, Order(ident, *rest))
                    elif ident in self._pids:
                        os.kill(self._pids[ident], PROD if verb == "prod" else signal.SIGKILL)
        except ConnectionError:
            pass  # the controller is gone
        except (OSError, InputError) as error:
            with contextlib.suppress(OSError):
                text = explain_os_error(error) if isinstance(error, OSError) else str(error)
                self._report("error", text)
        finally:
            for pid in self._pids.values():
                os.kill(pid, signal.SIGKILL)
            with contextlib.suppress(ChildProcessError):
                while True:  # for the daemons, and for any node's init that they leave to us
                    os.wait()

    def _commands(self) -> Iterator[Any]:
        unpacker = msgpack.Unpacker(use_list=False, strict_map_key=False, max_buffer_size=0)
        while True:
            ready, _, _ = select.select([self._control, self._signals, *self._echoes], [], [])
            for sock in self._echoes.keys() & ready:
                echo.answer(sock, self._echoes[sock])
            if self._signals in ready:
                self._signals.recv(4096)
                self._reap()
            if self._control in ready:
                if not (data := self._control.recv(65536)):
                    return
                unpacker.feed(data)
                yield from unpacker

    def _report(self, *report: object) -> None:
        self._control.sendall(pack(report))

    def _reap(self) -> None:
        while self._pids and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            for ident in [ident for ident, pid in self._pids.items() if pid == ended[0]]:
                del self._pids[ident]
                self._report("exited", ident, os.waitstatus_to_exitcode(ended[1]))

    def _spawn(self, setup: Setup, secret: bytes, host: str, order: Order) -> None:
        # Bound before the fork, so that the controller can send without waiting for a hello.
        with udp.bound_socket(host) as sock:
            pid = os.fork()
            if not pid:
                self._become_daemon(setup, sock, secret, order)
            self._pids[order.ident] = pid
            self._report("spawned", order.ident, pid, sock.getsockname()[1])

    def _become_daemon(
        self, setup: Setup, sock: socket.socket, secret: bytes, order: Order
    ) -> NoReturn:
        """A fault in the daemon itself ends it, which is what makes the controller report it."""
        try:
            signal.set_wakeup_fd(-1)
            for inherited in (self._control, self._signals, self._signal_writer, *self._echoes):
                inherited.close()
            os.close(self._lifeline_holder)
            # This reaches even a daemon that is stuck, and never reads its lifeline.
            _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
            _prctl(_PR_SET_NAME, b"hopyard-node", 0, 0, 0)
            loop = Loop()
            loop.add_reader(self._lifeline, partial(os._exit, 0))
            self._make_daemon(setup, sock, secret, order).start(loop)
            loop.run()
        except InputError as error:
            transport = Transport(secret, order.ident, order.chunk_bytes)
            transport.open(partial(udp.send, sock, order.hub))
            transport.send((wire.TROUBLE, str(error)))
            select.select([self._lifeline], [], [])  # an exit could be reported first
        except BaseException:
            traceback.print_exc()
        os._exit(1)


def _make_plain_daemon(setup: Setup, sock: socket.socket, secret: bytes, order: Order) -> Daemon:
    return Daemon(Host(setup), sock, secret, order)


def _prepare_ground(plan: tuple[Any, ...]) -> Callable[..., Daemon]:
    """Before the protocol is loaded, which might start a thread."""
    from node_daemon.ip.network import Ground
    from node_daemon.ip.plan import Plan
    from node_daemon.process.ip_daemon import IpDaemon

    return partial(IpDaemon, Ground(Plan(*plan)))


if __name__ == "__main__":
    control = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    control.setblocking(True)
    pass_over_breakpoints()
    Template(control).serve()
