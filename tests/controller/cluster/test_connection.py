import contextlib
import importlib.metadata
import shutil
import subprocess
import sysconfig
from pathlib import Path

import controller
from tests.support.cluster import Dask
from tests.support.live import free_port, hopyard, needs

SHORT = ["run", "line", "--clock", "virtual", "--set", "duration=1", "--api", "off"]


def test_an_unreachable_scheduler_is_named_and_no_folder_is_made(tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    done = hopyard("run", "line", "--cluster", address, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert done.stderr.endswith(f"cannot reach a Dask scheduler at {address}: Connection refused\n")


def test_workers_without_this_hopyard_are_each_named(network, tmp_path):
    bare, older, edited = (tmp_path / name for name in ("bare", "older", "edited"))
    bare.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "hopyard" not in entry.name:
            (bare / entry.name).symlink_to(entry)
    (older / "hopyard-0.0.1.dist-info").mkdir(parents=True)
    (older / "hopyard-0.0.1.dist-info/METADATA").write_text("Name: hopyard\nVersion: 0.0.1\n")
    shutil.copytree(Path(controller.__file__).parent, edited / "controller")
    (edited / "controller/more.py").write_text("MORE = 1\n")
    with contextlib.closing(Dask(network, tmp_path)) as dask:
        for host, path in zip(network.hosts, (bare, older, edited), strict=True):
            dask.add_workers([host], flags=["-S"] * (path is bare), env={"PYTHONPATH": str(path)})
        dask.wait_for_workers()
        done = hopyard("sweep", "line", "--cluster", dask.address, cwd=tmp_path)
    version, (first, second, third) = importlib.metadata.version("hopyard"), network.hosts
    assert done.returncode == 2
    assert f"{first} has no Hopyard" in done.stderr
    assert f"{second} has Hopyard 0.0.1, and this is {version}" in done.stderr
    assert f"{third} has other code under the version {version}" in done.stderr


@needs("openssl")
def test_dasks_tls_settings_are_honoured(network, tmp_path):
    key, cert = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*request, "-keyout", key, "-out", cert], check=True, capture_output=True)
    tls = {"DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(cert)}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls[f"DASK_DISTRIBUTED__COMM__TLS__{role}__CERT"] = str(cert)
        tls[f"DASK_DISTRIBUTED__COMM__TLS__{role}__KEY"] = str(key)
    with contextlib.closing(Dask(network, tmp_path, "tls", tls)) as dask:
        dask.add_workers(network.hosts[:1])
        dask.wait_for_workers()
        trusted = hopyard(*SHORT, "--cluster", dask.address, cwd=tmp_path, env=tls)
        stranger = hopyard(*SHORT, "--cluster", dask.address, cwd=tmp_path)
    assert trusted.returncode == 0, trusted.stderr
    assert stranger.returncode == 2
    assert "TLS" in stranger.stderr


def test_a_scheduler_and_a_worker_with_another_dask_are_named(network, tmp_path):
    """They are the same Dask, made to give another version."""
    (info := tmp_path / "old/distributed-2020.1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: distributed\nVersion: 2020.1.0\n")
    commands = importlib.metadata.distribution("distributed").read_text("entry_points.txt")
    (info / "entry_points.txt").write_text(commands)
    with contextlib.closing(Dask(network, tmp_path, env={"PYTHONPATH": str(info.parent)})) as dask:
        dask.add_workers(network.hosts[:1])
        dask.wait_for_workers()
        done = hopyard(*SHORT, "--cluster", dask.address, cwd=tmp_path)
    mismatch = f"has Dask 2020.1.0, and this is {importlib.metadata.version('distributed')}"
    assert (done.returncode, done.stderr.count(mismatch)) == (2, 2), done.stderr
    assert f"the scheduler at {dask.address} has" in done.stderr
