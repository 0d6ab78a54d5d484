"""Reads the manual's pages, and follows a guide as its reader would."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def fences(page):
    """Each block's language and text."""
    return FENCE.findall((ROOT / page).read_text())


def blocks(page, language):
    return [text for each, text in fences(page) if each == language]


def saving(text):
    """The shell's way to obey a block that starts `# FILE` or `# add to FILE`, or else None."""
    if asked := re.match(r"# (add to )?(\w+\.\w+)\n", text):
        return f"cat {'>>' if asked[1] else '>'} {asked[2]} <<'END'\n{text}END\n"
    return None


def shell(script, folder):
    """What it printed. It must succeed, and whatever it leaves running is ended."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    log = folder / "printed.txt"
    with log.open("w") as file:
        process = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        assert process.wait() == 0, log.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    return log.read_text()
