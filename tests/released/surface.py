"""Lists the public names of the installed Hopyard, one a line, as a user would find them.

At a release, `python tests/released/surface.py` prints the lines to add to `names.txt`.
"""

import contextlib
import inspect
import io
import json
import multiprocessing
import re
import subprocess
import sys
import tempfile
import urllib.request
from importlib import import_module
from pathlib import Path

from pydantic import TypeAdapter

import hopyard
from emulator.scenario.schema import Scenario
from hopyard.cli import main

COMMAND = [sys.executable, "-m", "hopyard"]
SCENARIOS = Path(__file__).parent / "format-1/scenarios"


def command(*args, cwd=None):
    done = subprocess.run([*COMMAND, *map(str, args)], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def python_names():
    for module in (hopyard, *map(import_module, ("hopyard.froms", "hopyard.study"))):
        for name in module.__all__:
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))


def _described(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from _arguments(name, thing)
    elif inspect.isclass(thing):
        # A bundled protocol's own methods are its business. Its place in the hierarchy is not.
        if issubclass(thing, hopyard.Protocol) and thing is not hopyard.Protocol:
            yield f"{name} is a Protocol"
            return
        if thing in (hopyard.Client, hopyard.ApiError) or hasattr(thing, "__dataclass_fields__"):
            yield from _arguments(name, thing.__init__)
        for member in {*vars(thing), *inspect.get_annotations(thing)}:
            if not member.startswith("_"):
                yield from _described(f"{name}.{member}", getattr(thing, member, None))


def _arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} needs ({', '.join(needed)})"
    for place, parameter in enumerate(parameters):
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) at {place}"


def _help(words):
    sys.argv = ["hopyard", *words, "--help"]
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main()
    return text.getvalue()


def flags(*words):
    with multiprocessing.get_context("fork").Pool(1) as fresh:  # quicker than a command for each
        text = fresh.apply(_help, [words])
    yield " ".join(["hopyard", *words])
    options, _, commands = text.partition("\nOptions:\n")[2].partition("\nCommands:\n")
    for line in re.findall(r"^  (-\S+(?:, -\S+)*)", options, re.MULTILINE):
        yield from (" ".join(["hopyard", *words, flag]) for flag in line.split(", "))
    yield from (" ".join(["hopyard", *words, f"${v}"]) for v in re.findall(r"HOPYARD_\w+", text))
    for name in re.findall(r"^  (\S+)", commands, re.MULTILINE):
        yield from flags(*words, name)


def listed():
    """Protocols with their parameters, scenarios and studies."""
    for section in command("list").split("\n\n"):
        heading, *lines = section.splitlines()
        for line in lines:
            word = line.split()[0].rstrip(":")
            if not line.startswith("   "):
                yield (entry := f"{heading.lower()} {word}")
            else:
                yield f"{entry}.{word}"


def _schema_keys(schema, root, path):
    """Every key and every choice of word. A union's members are told apart by their tags."""
    if reference := schema.get("$ref"):
        schema = root
        for step in reference.split("/")[1:]:
            schema = schema[step]
    properties = schema.get("properties", {})
    tags = [
        properties[k]["const"]
        for k in ("kind", "mac", "action")
        if "const" in properties.get(k, ())
    ]
    path += "".join(f"[{tag}]" for tag in tags)
    yield from (f"{path}={word}" for word in schema.get("enum", ()))
    for key, child in properties.items():
        yield f"{path}.{key}"
        yield from _schema_keys(child, root, f"{path}.{key}")
    for child in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")):
        if child:
            yield from _schema_keys(child, root, path)


def scenario_keys():
    schema = TypeAdapter(Scenario).json_schema()
    yield from _schema_keys(schema, schema, "scenario")


def _data_keys(data, path):
    for item in data if isinstance(data, list) else ():
        yield from _data_keys(item, path)
    for key, value in data.items() if isinstance(data, dict) else ():
        yield f"{path}.{key}"
        yield from _data_keys(value, f"{path}.{key}")


def _columns(folder):
    """With their places: a new column goes at the end."""
    for table in folder.glob("*.csv"):
        header = table.read_text().splitlines()[0].split(",")
        for place, column in enumerate(header):
            grows = table.name == "runs.csv" and place > header.index("status")
            yield f"{table.name} {column}" + ("" if grows else f" at {place}")


def outputs():
    """The files, keys and columns of folders, and what `--json` prints."""
    with tempfile.TemporaryDirectory() as name:
        folder, quick = Path(name), ("--clock", "virtual", "--workers", 0, "--api", "off")
        for scenario in ("field", "roles"):
            out = folder / scenario
            command("run", SCENARIOS / f"{scenario}.yaml", *quick, "--pcap", "--out", out)
            yield from (f"run folder {file.name}" for file in out.iterdir())
            yield from _data_keys(json.loads((out / "summary.json").read_text()), "summary")
            yield from _columns(out)
        grid = ("--protocol", "static,flood", "--vary", "radio.loss=0", "--seeds", 1)
        command("sweep", SCENARIOS / "field.yaml", *grid, "--out", folder / "sweep")
        yield from (f"sweep folder {file.name}" for file in (folder / "sweep").iterdir())
        yield from _columns(folder / "sweep")
    yield from _data_keys(json.loads(command("check", "line", "--json")), "check")
    yield from _data_keys(json.loads(command("predict", "termite", "--json")), "predict")


def served():
    """Routes with their bodies and answers, and metrics with their types and labels."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for scenario in ("field", "roles"):
        with tempfile.TemporaryDirectory() as folder:
            args = ["run", SCENARIOS / f"{scenario}.yaml", "--clock", "virtual", "--workers", "0"]
            args += ["--api", "127.0.0.1:0", "--keep-open"]
            with subprocess.Popen(
                [*COMMAND, *args], stdout=subprocess.PIPE, text=True, cwd=folder
            ) as run:
                try:
                    url = next(line for line in run.stdout if "Still serving" in line).split()[2][
                        :-1
                    ]
                    api = json.load(direct.open(f"{url}/openapi.json"))
                    metrics = direct.open(f"{url}/metrics").read().decode()
                finally:
                    run.terminate()
        for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", metrics, re.MULTILINE):
            yield f"metric {name} {kind}"
        for name, labels in re.findall(r"^(\w+)\{(.*)\}", metrics, re.MULTILINE):
            yield from (f"metric {name} {{{label}}}" for label in re.findall(r'(\w+)="', labels))
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            yield (route := f"{method.upper()} {path}")
            parts = {
                "body": operation.get("requestBody", {}),
                "answer": operation["responses"]["200"],
            }
            for part, spec in parts.items():
                schema = spec.get("content", {}).get("application/json", {}).get("schema", {})
                yield from _schema_keys(schema, api, f"{route} {part}")


KINDS = {
    "python": python_names,
    "flags": flags,
    "listed": listed,
    "scenario": scenario_keys,
    "outputs": outputs,
    "served": served,
}

if __name__ == "__main__":
    for kind, find in KINDS.items():
        print("\n".join(f"{kind}: {name}" for name in sorted(set(find()))))
