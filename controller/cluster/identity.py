"""Whether two hosts have the same Hopyard. Between releases, the version does not tell."""

from hashlib import sha256
from pathlib import Path

from node_daemon.runtime.sources import PACKAGES


def fingerprint() -> str:
    """Of the files as they are now, since each run starts a process that reads them afresh."""
    root, digest = Path(__file__).parents[2], sha256()
    for package in PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
