"""What a node cannot reach, who may run one, and what is refused."""

import json
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

import hopyard
from node_daemon.ip import linux
from tests.support.live import COMMAND
from tests.support.live import hopyard as command
from tests.support.manual import ROOT
from tests.support.programs import inside, lasting, real
from tests.support.sim import line, scenario

PROGRAM = {"nodes": 0, "run": "true"}


@real("ip")
@pytest.mark.parametrize("protocol", ["static", "kernel"])
def test_a_node_has_no_link_route_or_socket_to_the_host(live, protocol):
    run = live(lasting(protocol=protocol, programs={"nodes": 0, "run": ["sleep", 1000]}))
    for node in (0, 1):
        links = json.loads(inside(run, node, "ip -j link show up"))
        assert [link["ifname"] for link in links] == ["lo", "wlan0"]
        routes = json.loads(inside(run, node, "ip -j -4 route"))
        assert [(route["dst"], route.get("gateway")) for route in routes] == [("10.0.0.0/8", None)]
        assert "default" not in inside(run, node, "ip -6 route")
        assert inside(run, node, "cat /etc/resolv.conf 2>/dev/null; true") == ""
        assert inside(run, node, "cat /proc/sys/net/ipv4/tcp_congestion_control") == "reno\n"
        # Its first process has only the socket to its daemon, and no handle on another namespace.
        held = inside(run, node, "readlink /proc/1/fd/*").split()
        assert len({each for each in held if each.startswith(("socket:", "net:"))}) == 1
    own = inside(run, 0, "readlink /proc/[0-9]*/ns/net; true").split()
    assert len(set(own)) == 1
    assert own[0] != os.readlink("/proc/self/ns/net")


@real("ping", "unshare", "setpriv")
def test_an_ordinary_user_runs_programs():
    ping = {"nodes": 0, "run": "ping -c 1 n2 && touch mine", "must_succeed": True}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "s.json").write_text(
            json.dumps(scenario(duration=4, topology=line(3), programs=ping))
        )
        words, user = [*COMMAND, "run", "s.json", "--api", "off", "--out", "out"], os.geteuid()
        if (
            not user
        ):  # root's Python may lie in root's home, so it is mounted where `nobody` can read
            user, libraries = 65534, sysconfig.get_path("purelib")
            mounts = {"python": sys.base_prefix, "libraries": libraries, "source": ROOT}
            script = [
                f"mkdir {to} && mount --bind {shlex.quote(str(of))} {to}"
                for to, of in mounts.items()
            ]
            python = (
                folder
                / "python"
                / Path(os.path.realpath(sys.executable)).relative_to(
                    os.path.realpath(sys.base_prefix)
                )
            )
            settings = (
                f"PYTHONPATH={folder}/source:{folder}/libraries LD_LIBRARY_PATH={folder}/python/lib"
            )
            become = f"setpriv --reuid {user} --regid {user} --clear-groups --inh-caps -all"
            script += [
                f"{become} env -i PATH=/usr/bin:/bin {settings} {python} {shlex.join(words[1:])}"
            ]
            words = ["unshare", "--mount", "sh", "-ec", "\n".join(script)]
            os.chown(folder, user, user)
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert (folder / "out/nodes/0/mine").stat().st_uid == user != 0


def confined(tmp_path, limit, verb="run"):
    """In a user namespace of the test's own, whose limits bind nobody else."""
    keys = scenario(topology=line(8), programs={"nodes": 0, "run": f"touch {tmp_path}/ran"})
    (tmp_path / "s.json").write_text(json.dumps(keys))
    words = shlex.join(
        [*COMMAND, verb, "s.json", "--out", "out", *["--api", "off"] * (verb == "run")]
    )
    script = f"echo {limit[1]} > /proc/sys/user/{limit[0]} && {words}" if limit else words
    outer = ["unshare", "--user", *["--map-root-user"] * bool(limit), "sh", "-c", script]
    done = subprocess.run(outer, cwd=tmp_path, capture_output=True, text=True)
    assert not (tmp_path / "ran").exists()
    assert "Traceback" not in done.stderr
    return done


@real("unshare")
@pytest.mark.parametrize(
    ("limit", "verb", "step", "remedy"),
    [
        (("max_user_namespaces", 0), "run", "a new user namespace", "sudo sysctl user."),
        (("max_net_namespaces", 0), "run", "a new network namespace", "sudo sysctl user."),
        (("max_pid_namespaces", 0), "run", "a new PID namespace", "see `sysctl user`"),
        (("max_mnt_namespaces", 0), "sweep", "new mount, UTS and IPC", "see `sysctl user`"),
        (None, "run", "a new user namespace (Operation not permitted)", "`"),
    ],
)
def test_forbidden_namespaces_stop_a_run_before_anything_starts(
    tmp_path, limit, verb, step, remedy
):
    done = confined(tmp_path, limit, verb)
    assert done.returncode == 2
    assert f"this host refused {step}" in done.stderr
    assert remedy in done.stderr
    assert not (tmp_path / "out").exists()


@real("unshare")
def test_namespaces_that_run_out_on_the_way_fail_the_run_before_any_program_starts(tmp_path):
    done = confined(tmp_path, ("max_net_namespaces", 5))
    assert done.returncode == 1
    assert "cannot build node" in done.stderr
    assert "is 0 or used up" in done.stderr


def test_apparmor_is_named_where_it_is_the_likely_cause(monkeypatch):
    monkeypatch.setattr(linux, "_setting", lambda name: "1" if "apparmor" in name else "")
    assert "apparmor_restrict_unprivileged_userns=0" in linux.likely_cause(1)
    monkeypatch.setattr(linux, "_setting", lambda name: "")
    assert "seccomp=unconfined" in linux.likely_cause(1)


@pytest.mark.parametrize("keys", [{"programs": PROGRAM}, {"ip": True}, {"protocol": "babeld"}])
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"clock": "virtual"}, "needs the real clock: the time of a kernel"),
        ({"clock": "virtual", "workers": 0}, "needs the real clock"),
        ({"speed": 0.5}, "needs speed 1"),
        ({"workers": 1}, "needs a process for each node"),
        ({"workers": 0}, "needs a process for each node"),
    ],
)
def test_other_clocks_and_packed_nodes_are_refused(tmp_path, keys, options, reason):
    with pytest.raises(hopyard.InputError, match=f"`{next(iter(keys))}.*{reason}"):
        hopyard.run(scenario(**keys), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_another_system_and_a_missing_babeld_are_named(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *args, **options: None)
    monkeypatch.setattr("sys.platform", "linux")
    with pytest.raises(hopyard.InputError, match=r"babeld is not installed.*apt install babeld"):
        hopyard.run(scenario(protocol="babeld"))
    monkeypatch.setattr("sys.platform", "darwin")
    with pytest.raises(hopyard.InputError, match=r"need Linux.*this system is darwin"):
        hopyard.run(scenario(ip=True))


@real()
def test_the_api_neither_pauses_programs_nor_starts_one(live, tmp_path):
    run = live(lasting(ip=True))
    for words in (["pause"], ["speed", "2"]):
        done = command("ctl", "--api", run.url, *words)
        assert (done.returncode, "cannot be paused, slowed" in done.stderr) == (2, True)
    touch = {"nodes": 0, "run": f"touch {tmp_path}/ran"}
    for body in ({"action": "run", **touch}, {"action": "restart", "node": 0, "programs": [touch]}):
        assert run.request("/api/v1/events", body)[0] == 400
    assert run.request("/internal/entry/0", touch)[0] == 405
    assert run.status()["state"] == "running"


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"programs": PROGRAM | {"nodes": 7}}, "programs.nodes: unknown node 7"),
        ({"programs": PROGRAM | {"run": " "}}, "programs.run: empty"),
        ({"programs": PROGRAM | {"run": []}}, "programs.run: empty"),
        ({"programs": PROGRAM | {"run": {"echo a": "b"}}}, "put it in quotes"),
        ({"programs": PROGRAM | {"must_suceed": True}}, "did you mean 'must_succeed'"),
        ({"programs": PROGRAM | {"files": "absent.py"}}, "there is no file absent.py"),
        ({"programs": PROGRAM | {"files": "/dev/zero"}}, "not a plain file"),
        ({"programs": [PROGRAM | {"name": "a"}] * 2}, "two programs named 'a'"),
        ({"programs": PROGRAM, "ip": False}, "ip: programs need the interfaces"),
    ],
)
def test_bad_programs_are_bad_input(keys, complaint):
    with pytest.raises(hopyard.InputError, match=complaint):
        hopyard.load(scenario(**keys))
