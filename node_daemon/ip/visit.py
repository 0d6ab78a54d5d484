"""Runs a command inside a live node, for a user on the node's own host."""

import contextlib
import os
import signal
import sys
from typing import NoReturn

from node_daemon.ip import linux

_PASSED_ON = {signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGHUP}


def enter(init_pid: int, network: str) -> None:
    """Join a node's namespaces. `network` names its own, in case the pid has been reused."""
    spaces = [os.open(f"/proc/{init_pid}/ns/{kind}", os.O_RDONLY) for kind in linux.NAMESPACES]
    if network not in (os.readlink(f"/proc/self/fd/{space}") for space in spaces):
        raise ProcessLookupError
    for space in spaces:
        linux.setns(space)
        os.close(space)


def run_inside(argv: list[str], environment: dict[str, str]) -> int:
    """After `enter`. Returns the exit status, as a shell would."""
    terminal = _holds_terminal()
    # Blocked, SIGTTOU lets a process in the background hand the terminal on.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {*_PASSED_ON, signal.SIGCHLD, signal.SIGTTOU})
    if not (pid := os.fork()):
        _become(argv, environment, terminal, set(before))
    try:
        while True:
            news = signal.sigwaitinfo({*_PASSED_ON, signal.SIGCHLD})
            if news.si_signo != signal.SIGCHLD:
                if news.si_pid or terminal:  # else from a terminal, which has told the command too
                    os.kill(pid, news.si_signo)
            elif (change := os.waitpid(pid, os.WNOHANG | os.WUNTRACED * terminal))[0]:
                if not os.WIFSTOPPED(change[1]):
                    code = os.waitstatus_to_exitcode(change[1])
                    return code if code >= 0 else 128 - code
                _suspend(pid)
    finally:
        if terminal:
            with contextlib.suppress(OSError):
                os.tcsetpgrp(0, os.getpgrp())


def _holds_terminal() -> bool:
    """Not in a pipeline, whose other members need it too."""
    try:
        return os.isatty(1) and os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def _suspend(pid: int) -> None:
    """Ctrl-Z stopped the command. Stop too, and go on together."""
    os.tcsetpgrp(0, os.getpgrp())
    os.kill(os.getpid(), signal.SIGTSTP)
    if _holds_terminal():
        os.tcsetpgrp(0, pid)
    os.killpg(pid, signal.SIGCONT)


def _become(
    argv: list[str], environment: dict[str, str], terminal: bool, mask: set[int]
) -> NoReturn:
    code = 126
    try:
        linux.prctl(linux.PARENT_DEATH_SIGNAL, signal.SIGKILL)
        if terminal:  # a shell cannot do job control from a group that lies outside the node
            os.setpgid(0, 0)
            os.tcsetpgrp(0, os.getpgrp())
        os.chdir("/proc/1/cwd")
        for number in (signal.SIGINT, signal.SIGPIPE, signal.SIGXFSZ):  # which Python had changed
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.execvpe(argv[0], argv, environment)
    except OSError as error:
        print(f"error: cannot start {argv[0]}: {error.strerror}", file=sys.stderr, flush=True)
        code = 127 if isinstance(error, FileNotFoundError) else 126
    finally:
        os._exit(code)
