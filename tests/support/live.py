"""Runs the `hopyard` command as a user would, and talks to it."""

import csv
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest

COMMAND = [sys.executable, "-m", "hopyard"]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def hopyard(*args, cwd=None, env=None):
    return subprocess.run(
        [*COMMAND, *map(str, args)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=170,
    )


def wait_for(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not true after {timeout}s"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as sock:
        return sock.getsockname()[1]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Live:
    """A run in a process of its own."""

    def __init__(self, folder, scenario, *args, api="127.0.0.1:0", token=None):
        folder.mkdir(exist_ok=True)
        (folder / "scenario.json").write_text(json.dumps(scenario))
        self.out = folder / "out"
        self._log = folder / "log.txt"
        self._token = token
        command = [*COMMAND, "run", "scenario.json", "--out", "out", *map(str, args)]
        command += ["--api", api] if api else []
        command += ["--token", token] if token else []
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)

    @classmethod
    def viewing(cls, folder, *args):
        """`hopyard view`, which answers as a run does."""
        self = cls.__new__(cls)
        self._log, self._token = folder.with_suffix(".log"), None
        with self._log.open("w") as log:
            command = [*COMMAND, "view", folder, "--api", "127.0.0.1:0", *args]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        return self

    def ready(self):
        wait_for(lambda: "API: " in self.log or self.process.poll() is not None)
        found = re.search(r"API: http://(\S+):(\d+)", self.log)
        assert found, self.log
        self.port = int(found[2])
        self.url = f"http://{found[1].replace('0.0.0.0', '127.0.0.1')}:{self.port}"
        wait_for(lambda: self.status()["state"] != "starting")
        return self

    @property
    def log(self):
        return self._log.read_text()

    def request(self, path, body=None, headers=None, method=None):
        """The status, and the body: as data if it is JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        if headers is None:
            headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        try:
            response = DIRECT.open(request, timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
            is_json = response.headers.get_content_type() == "application/json"
        return response.status, json.loads(text) if is_json else text

    def get(self, path):
        status, body = self.request(f"/api/v1/{path}")
        assert status == 200, body
        return body

    def post(self, path, body=None):
        status, answer = self.request(f"/api/v1/{path}", body, method="POST")
        assert status == 200, answer
        return answer

    def status(self):
        return self.get("status")

    def inject(self, action, **fields):
        return self.post("events", {"action": action, **fields})

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def end(self, signal=None):
        """The exit status and the summary."""
        if signal:
            self.process.send_signal(signal)
        code = self.process.wait(120)
        return code, json.loads((self.out / "summary.json").read_text())

    def close(self):
        self.process.kill()
        self.process.wait()
