"""A real Dask cluster: three hosts in network namespaces for root, and on loopback for others."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys

import psutil

from tests.support.live import free_port, wait_for

SKEW_S = 86_400
MTU = 1280


def _works(*command):
    return (
        bool(shutil.which(command[0]))
        and not subprocess.run(command, capture_output=True).returncode
    )


NAMESPACES = _works("unshare", "--net", "--mount", "nft", "list", "ruleset") and _works("ip", "-V")
SKEW = ["unshare", "--time", "--monotonic", str(SKEW_S)]
CAN_SKEW = _works(*SKEW, "true")


class Network:
    """Hosts on a bridge. The bridge is in the controller's namespace, which is a new one too."""

    def __init__(self, hosts, isolated=NAMESPACES):
        self.isolated = isolated
        self.controller = "10.77.0.1" if isolated else "127.0.0.1"
        net = self.controller.rpartition(".")[0]
        self.hosts = [f"{net}.{2 + index}" for index in range(hosts)]
        self._holders = {}
        if not isolated:
            return
        for address in (self.controller, *self.hosts):
            # A namespace that a process holds goes with it, so nothing is ever left behind.
            holder = subprocess.Popen(
                ["unshare", "--net", "sh", "-c", "ip link set lo up; echo; read _"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            holder.stdout.readline()
            self._holders[address] = holder
        bridge = ["link add br0 type bridge", f"addr add {self.controller}/24 dev br0"]
        for index, host in enumerate(self.hosts):
            peer = f"peer name eth0 mtu {MTU} netns {self._holders[host].pid}"
            bridge += [f"link add v{index} mtu {MTU} type veth {peer}"]
            bridge += [f"link set v{index} master br0 up"]
        self.run(
            self.controller, "ip", "-batch", "-", input="\n".join([*bridge, "link set br0 up"])
        )
        for host in self.hosts:
            self.run(
                host, "ip", "-batch", "-", input=f"addr add {host}/24 dev eth0\nlink set eth0 up"
            )

    def namespace(self, address):
        return f"/proc/{self._holders[address].pid}/ns/net"

    def enter(self, address):
        """What to put before a command, for it to run there."""
        return ["nsenter", f"--net={self.namespace(address)}"] if self.isolated else []

    def run(self, address, *command, input=None):
        command = [*self.enter(address), *command]
        return subprocess.run(command, input=input, text=True, check=True, stdout=-1).stdout

    @contextlib.contextmanager
    def dropping(self, host, match):
        """Drop what enters or leaves a host and matches. Yields a count of the drops so far."""
        # Before reassembly, so that a rule sees fragments.
        chains = "".join(
            f"chain {hook} {{ type filter hook {hook} priority -450; "
            f'meta iifname != "lo" meta oifname != "lo" {match} counter drop; }}\n'
            for hook in ("prerouting", "postrouting")
        )
        self.run(host, "nft", "-f", "-", input=f"table ip loss {{\n{chains}}}")

        def count():
            words = self.run(host, "nft", "list", "table", "ip", "loss").split()
            return sum(int(words[at + 1]) for at, word in enumerate(words) if word == "packets")

        try:
            yield count
        finally:
            self.run(host, "nft", "delete", "table", "ip", "loss")

    @contextlib.contextmanager
    def as_controller(self):
        """This thread's sockets and children are in the controller's namespace meanwhile."""
        if not self.isolated:
            yield
            return
        import ctypes

        setns = ctypes.CDLL(None).setns
        with open("/proc/thread-self/ns/net") as home, open(self.namespace(self.controller)) as ns:
            assert setns(ns.fileno(), 0) == 0
            try:
                yield
            finally:
                assert setns(home.fileno(), 0) == 0

    def close(self):
        for holder in self._holders.values():
            holder.communicate()


class Dask:
    """A scheduler beside the controller, and workers that share no folder of the user's."""

    def __init__(self, network, folder, scheme="tcp", env=None):
        self.network = network
        self.workers = {}
        self._folder = folder
        self._env = os.environ | (env or {})
        self._scheme = scheme
        self._processes = []
        host, port = network.controller, free_port()
        self.address = f"{scheme}://{host}:{port}"
        self.scheduler = self._start(host, "scheduler", ["scheduler", "--port", str(port)])

    def _start(self, host, name, arguments, python=(sys.executable,), env=None):
        command = [*self.network.enter(host), *python, "-m", "dask", *arguments, "--host", host]
        command += [
            "--protocol",
            self._scheme,
            "--no-dashboard",
            "--dashboard-address",
            f"{host}:0",
        ]
        folder = self._folder / f"{name}-{secrets.token_hex(2)}"
        folder.mkdir(parents=True)
        with (folder / "log.txt").open("w") as log:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdout=log,
                stderr=log,
                env=self._env | {"TMPDIR": str(folder)} | (env or {}),
            )
        process.folder = folder
        self._processes.append(process)
        return process

    def add_workers(self, hosts, skewed=(), flags=(), env=None):
        arguments = ["worker", self.address, "--no-nanny", "--nthreads", "1", "--memory-limit", "0"]
        for host in hosts:
            python = [*(SKEW if host in skewed else ()), sys.executable, *flags]
            self.workers[host] = self._start(host, "worker", arguments, python, env)

    def wait_for_workers(self):
        for worker in self.workers.values():
            log = worker.folder / "log.txt"
            wait_for(lambda log=log: "Registered to" in log.read_text())

    def kill_worker(self, host):
        worker = self.workers.pop(host)
        worker.send_signal(signal.SIGKILL)
        worker.wait()
        wait_for(lambda: "Remove worker" in self._scheduler_log(host))

    def _scheduler_log(self, host):
        lines = (self.scheduler.folder / "log.txt").read_text().splitlines()
        return [line for line in lines if f"{host}:" in line and " worker " in line][-1]

    def children(self, host):
        return psutil.Process(self.workers[host].pid).children(recursive=True)

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()
