"""Process 1 of a node. It starts the programs, keeps their output, and ends with its daemon.

When it ends, the kernel kills whatever else is in the node, daemonised or not. It speaks to the
daemon in msgpack, over a socket pair:

    to it:    ("go", the monotonic time of scenario time 0); ("end",)
    from it:  ("pid", its pid outside); ("ready", None or why not);
              ("program", number, exit code or None, whether any of its processes is left)
"""

import contextlib
import os
import re
import select
import signal
import socket
import time
import traceback
from pathlib import Path
from typing import NoReturn

from emulator import wire
from emulator.errors import explain_os_error
from emulator.units import NS_PER_S
from emulator.wire.ip import dotted
from node_daemon.ip import linux
from node_daemon.ip.mounts import furnish
from node_daemon.ip.plan import MOST_OUTPUT_BYTES, Plan, Start, node_environment

GRACE_S = 1.0  # from SIGTERM at the run's end, until SIGKILL
MESSAGE_BYTES = 4096

_MARK = "_HOPYARD_PROGRAM"  # in a program's environment, which what it starts inherits
_NOT_EXECUTABLE, _NOT_FOUND = 126, 127  # as a shell has them
_CUT = f"\n[hopyard: the output is cut here, at {MOST_OUTPUT_BYTES >> 20} MiB]\n".encode()


def start_init(plan: Plan, node: int, starts: list[Start]) -> tuple[int, socket.socket]:
    """Its pid and the socket to it, once the node is ready. Raises Forbidden if it cannot be."""
    with linux.step("a new PID namespace"):
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        # Through a go-between: after `unshare`, this process could never start a thread.
        if not (between := os.fork()):
            code = 0
            try:
                linux.unshare("pid")
                if not (pid := os.fork()):
                    _become_init(plan, node, starts, theirs)
                theirs.send(wire.pack(("pid", pid)))
            except OSError as error:
                code = error.errno or 1
            finally:
                os._exit(code)
        theirs.close()
        if code := os.waitstatus_to_exitcode(os.waitpid(between, 0)[1]):
            raise OSError(code, os.strerror(code))
    said = dict(wire.unpack(data) for _ in range(2) if (data := ours.recv(MESSAGE_BYTES)))
    if trouble := said.get("ready", "a node's first process ended as it started"):
        raise linux.Forbidden(trouble)
    return said["pid"], ours


def _become_init(plan: Plan, node: int, starts: list[Start], daemon: socket.socket) -> NoReturn:
    try:
        # Among them are the daemon's socket in the host's network, and the other end of this one.
        os.closerange(3, daemon.fileno())
        os.closerange(daemon.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        linux.prctl(linux.NAME, b"hopyard-init")
        trouble = None
        try:
            furnish(plan, node)
            _move_home(plan, node)
        except (linux.Forbidden, OSError) as error:
            trouble = explain_os_error(error) if isinstance(error, OSError) else str(error)
        daemon.send(wire.pack(("ready", trouble)))
        if not trouble and not starts:
            _only_wait(daemon)
        if not trouble:
            environment = node_environment(plan.names[node], dotted(node))
            os.environ.clear()
            os.environ.update(environment)
            Init(plan, starts, daemon).serve()
    except ConnectionError:
        pass  # the daemon is gone
    except BaseException:
        traceback.print_exc()
    os._exit(0)


def _only_wait(daemon: socket.socket) -> None:
    """With no program to start, `cat` can hold the node, in a twentieth of the memory."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the kernel then reaps what `exec` leaves
    os.dup2(daemon.fileno(), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with contextlib.suppress(OSError):
        os.execvp("cat", ["cat"])


def _move_home(plan: Plan, node: int) -> None:
    """The folder outlasts a restart, as a disk would."""
    home = Path(plan.home(node))
    home.mkdir(parents=True, exist_ok=True)
    for nodes, name, content in plan.files:
        if node in nodes and not os.path.lexists(home / name):
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_bytes(content)
            if content.startswith((b"#!", b"\x7fELF")):
                (home / name).chmod(0o755)
    os.chdir(home)


class Init:
    def __init__(self, plan: Plan, starts: list[Start], daemon: socket.socket) -> None:
        self._folder = Path(plan.folder)
        self._waiting = sorted(starts, key=lambda start: (start.at_ns, start.number))
        self._daemon = daemon
        self._zero_ns: int | None = None
        self._mains: dict[int, int] = {}  # the process that each program began as, to its number
        self._owners: dict[int, int] = {}  # the same for all our children, daemonised ones too
        self._outputs: dict[int, int] = {}  # from a pipe to its file
        self._poll = select.poll()
        self._signals, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda number, frame: None)
        for descriptor in (daemon.fileno(), self._signals):
            self._poll.register(descriptor, select.POLLIN)

    def serve(self) -> None:
        while self._attend(self._start_those_due()):
            pass
        self._signal_all(signal.SIGKILL)
        for pipe in list(self._outputs):
            while self._copy(pipe):
                pass

    def _attend(self, patience_s: float | None) -> bool:
        """Wait for news, and deal with it. False once the node is to end."""
        for descriptor, _ in self._poll.poll(None if patience_s is None else patience_s * 1e3):
            if descriptor == self._signals:
                os.read(descriptor, 4096)
                self._reap()
            elif descriptor != self._daemon.fileno():
                self._copy(descriptor)
            elif not (data := self._hear()):
                return False
            elif (order := wire.unpack(data))[0] == "go":
                self._zero_ns = order[1]
            else:
                self._wind_down()
                return False
        return True

    def _hear(self) -> bytes:
        try:
            return self._daemon.recv(MESSAGE_BYTES)
        except ConnectionError:
            return b""

    def _wind_down(self) -> None:
        """Let programs write out what they have. How they then exit is nobody's business."""
        self._reap()
        self._daemon.shutdown(socket.SHUT_RD)
        self._poll.unregister(self._daemon)
        self._owners = dict.fromkeys(self._owners, -1)
        self._signal_all(signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while self._owners and (left_s := deadline - time.monotonic()) > 0:
            self._attend(left_s)

    def _signal_all(self, number: int) -> None:
        assert os.getpid() == 1  # so that -1 is this node's processes, and no others
        with contextlib.suppress(ProcessLookupError):
            os.kill(-1, number)

    def _start_those_due(self) -> float | None:
        """The seconds until the next, or a minute of them."""
        while self._waiting and self._zero_ns is not None:
            if (early_ns := self._zero_ns + self._waiting[0].at_ns - time.monotonic_ns()) > 0:
                return min(60.0, early_ns / NS_PER_S)
            self._start(self._waiting.pop(0))
        return None

    def _start(self, start: Start) -> None:
        pipes: list[int] = []
        try:
            for stream in ("stdout", "stderr"):
                pipes.append(self._pipe_to(self._folder / f"{start.output}.{stream}"))
            pid = os.posix_spawnp(
                start.argv[0],
                start.argv,
                os.environ | {_MARK: str(start.number)},
                file_actions=[(os.POSIX_SPAWN_DUP2, pipe, to) for to, pipe in enumerate(pipes, 1)],
                setsid=True,
                setsigdef=signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP},
            )
        except OSError as error:
            text = f"hopyard: cannot start {start.argv[0]}: {error.strerror}\n"
            os.write(pipes[1] if pipes[1:] else 2, text.encode(errors="replace"))
            code = _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_EXECUTABLE
            self._report(start.number, code)
        else:
            self._mains[pid] = self._owners[pid] = start.number
            self._report(start.number, None)
        for pipe in pipes:
            os.close(pipe)

    def _pipe_to(self, file: Path) -> int:
        file.parent.mkdir(parents=True, exist_ok=True)
        kept = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        reading, writing = os.pipe()
        os.set_blocking(reading, False)
        self._outputs[reading] = kept
        self._poll.register(reading, select.POLLIN)
        return writing

    def _copy(self, pipe: int) -> bool:
        """Whether there was anything. Beyond the cap it is read and let go, so nothing blocks."""
        file = self._outputs[pipe]
        try:
            data = os.read(pipe, 65_536)
        except BlockingIOError:
            return False
        if not data:
            self._poll.unregister(pipe)
            os.close(pipe)
            os.close(self._outputs.pop(pipe))
        elif (room := MOST_OUTPUT_BYTES - os.fstat(file).st_size) >= 0:
            with contextlib.suppress(OSError):  # the controller reports a full disk
                os.write(file, data if len(data) <= room else data[:room] + _CUT)
        return bool(data)

    def _reap(self) -> None:
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                pid, code = ended[0], os.waitstatus_to_exitcode(ended[1])
                if (number := self._owners.pop(pid, None)) is None:
                    continue
                # What it left behind has just become ours, which is how a program daemonises.
                for orphan in _children() - self._owners.keys():
                    self._owners[orphan] = _owner(orphan, number) if number >= 0 else number
                is_main = self._mains.pop(pid, None) is not None
                if number >= 0:
                    self._report(number, (code if code >= 0 else 128 - code) if is_main else None)

    def _report(self, number: int, code: int | None) -> None:
        with contextlib.suppress(ConnectionError):
            self._daemon.send(wire.pack(("program", number, code, number in self._owners.values())))


def _owner(pid: int, otherwise: int) -> int:
    """Another program may have left it, just before this one ended."""
    with contextlib.suppress(OSError):
        environment = Path(f"/proc/{pid}/environ").read_bytes()
        if found := re.search(rf"(?:^|\0){_MARK}=(\d+)".encode(), environment):
            return int(found[1])
    return otherwise


def _children() -> set[int]:
    found = set()
    for pid in filter(str.isdecimal, os.listdir("/proc")):
        with contextlib.suppress(OSError, IndexError):
            if Path("/proc", pid, "stat").read_bytes().rpartition(b")")[2].split()[1] == b"1":
                found.add(int(pid))
    return found
