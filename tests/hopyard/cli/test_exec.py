import os
import pty
import select
import signal
import subprocess

import pytest

from tests.support.live import COMMAND, free_port, hopyard, wait_for
from tests.support.programs import lasting, real

pytestmark = real()


@pytest.fixture
def run(live):
    return live(lasting(ip=True), token="s3cret")


def entering(run, *words):
    return [*COMMAND, "exec", "1", "--api", run.url, "--token", "s3cret", *words]


def test_a_command_has_the_nodes_world_our_input_and_its_own_status(run):
    script = "read word; echo $word $HOPYARD_NODE $HOPYARD_IP $(hostname) $(pwd); exit 7"
    done = subprocess.run(entering(run, "--", "sh", "-c", script), input=b"hi\n", stdout=-1)
    assert (done.returncode, done.stdout.decode()) == (7, f"hi 1 10.0.0.2 n1 {run.out}/nodes/1\n")
    assert subprocess.run(entering(run, "--", "no-such-program")).returncode == 127


@pytest.mark.parametrize("ending", ["interrupt", "kill"])
def test_a_command_ends_with_a_signal_or_with_its_node(run, ending):
    words = entering(run, "--", "sh", "-c", "echo in; exec sleep 1000")
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"in\n"
        process.send_signal(signal.SIGINT) if ending == "interrupt" else run.inject("kill", node=1)
        assert process.wait() == {"interrupt": 130, "kill": 137}[ending]


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_a_shell_has_a_terminal_and_survives_ctrl_c(run, shell):
    terminal, far_end = pty.openpty()
    environment = {"PATH": os.environ["PATH"], "SHELL": shell, "HOME": str(run.out)}
    environment |= {key: os.environ[key] for key in os.environ.keys() & {"PYTHONPATH"}}
    words = ["setsid", "--ctty", "--wait", *entering(run)]
    process = subprocess.Popen(
        words, stdin=far_end, stdout=far_end, stderr=far_end, env=environment
    )
    screen = bytearray()

    def shows(text):
        if select.select([terminal], [], [], 0)[0]:
            screen.extend(os.read(terminal, 4096))
        return text in screen

    try:
        os.write(terminal, b"test -t 0 && sh -c 'echo in $HOPYARD_IP; exec sleep 1000'\n")
        wait_for(lambda: shows(b"in 10.0.0.2"))
        os.write(terminal, b"\x03")
        wait_for(lambda: shows(b"^C"))
        os.write(terminal, b"echo status $?; exit 5\n")
        wait_for(lambda: shows(b"status 130"))
        assert process.wait() == 5
        assert b"job control" not in screen
    finally:
        process.kill()
        os.close(terminal)
        os.close(far_end)


def test_what_cannot_be_entered_is_explained(run, live):
    run.inject("kill", node=0)
    plain, token = live(lasting()), ("--token", "s3cret")
    for words, status, complaint in [
        ([0, "--api", run.url, *token], 2, "node 0 is killed"),
        ([9, "--api", run.url, *token], 2, "unknown node"),
        ([1, "--api", run.url], 1, "token"),
        ([1, "--api", plain.url], 2, "--set ip=true"),
        ([1, "--api", free_port()], 1, "no run answers"),
    ]:
        done = hopyard("exec", *words, "--", "true")
        assert (done.returncode, complaint in done.stderr) == (status, True), done.stderr
