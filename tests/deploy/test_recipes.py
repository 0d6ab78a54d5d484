"""The recipes, as far as they can be tried without a container engine or a batch system."""

import json
import os
import re
import shutil
import subprocess

from ruamel.yaml import YAML

from tests.support.live import needs
from tests.support.manual import ROOT


def stand_ins(folder, *names):
    """Programs that only print how they were called. Returns a PATH with them first."""
    for name in names:
        (folder / name).write_text(f'#!/bin/sh\necho {name} "$@"\n')
        (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


@needs("docker-compose")
@needs("openssl")
def test_the_compose_token_is_shown_and_serves_later_commands_and_prometheus(tmp_path):
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    bare = {"PATH": stand_ins(tmp_path, "prometheus"), "HOME": str(tmp_path)}

    def shell(script, **settings):
        return subprocess.check_output(
            script, shell=True, text=True, cwd=tmp_path, env=bare | settings
        )

    making = re.search(r"#\s+(echo .*)", (ROOT / "deploy/compose.yaml").read_text())[1]
    token = shell(making).strip().partition("=")[2]
    services = json.loads(shell("docker-compose -f deploy/compose.yaml config --format json"))[
        "services"
    ]
    given = [services[name]["environment"]["HOPYARD_TOKEN"] for name in ("hopyard", "prometheus")]
    assert (given, len(token)) == ([token] * 2, 32)
    settings = YAML(typ="safe").load(ROOT / "deploy/prometheus/compose.yml")
    file = settings["scrape_configs"][0]["authorization"]["credentials_file"]
    start = services["prometheus"]["entrypoint"][-1].replace("$$", "$").replace(file, "kept")
    assert shell(start, HOPYARD_TOKEN=token).startswith("prometheus --config.file=")
    assert (tmp_path / "kept").read_text() == token


def test_the_kubernetes_controller_uses_its_own_address_and_a_volume():
    text = (ROOT / "deploy/kubernetes.yaml").read_text()
    parts = {(p["kind"], p["metadata"]["name"]): p for p in YAML(typ="safe").load_all(text)}
    pod = parts["Deployment", "hopyard-scheduler"]["spec"]["template"]["spec"]
    (container,), (volume,) = pod["containers"], pod["volumes"]
    assert ("PersistentVolumeClaim", volume["persistentVolumeClaim"]["claimName"]) in parts
    assert container["volumeMounts"] == [
        {"name": volume["name"], "mountPath": container["workingDir"]}
    ]
    assert re.findall(r"--cluster tcp://\$(\w+)", text) == [
        each["name"] for each in container["env"]
    ]


def test_the_slurm_job_needs_only_the_number_of_nodes(tmp_path):
    path = stand_ins(tmp_path, "dask", "srun", "python", "hopyard")
    settings = {"PATH": path, "SLURM_JOB_NUM_NODES": "3"}
    job = ["bash", ROOT / "deploy/slurm.sbatch", "sweep", "line"]
    done = subprocess.run(job, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "wait_for_workers(3, 300)" in done.stdout
    assert "hopyard sweep line --cluster tcp://" in done.stdout
