"""The API's socket, which is claimed before anything else starts."""

import errno
import re
import socket
from dataclasses import dataclass

from controller.api.guard import is_loopback
from emulator.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8420
_PORTS_TRIED = 200


@dataclass(frozen=True)
class Listener:
    sock: socket.socket
    token: str | None

    @property
    def on_loopback(self) -> bool:
        return is_loopback(self.sock.getsockname()[0])

    @property
    def url(self) -> str:
        host, port = self.sock.getsockname()[:2]
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def listen(address: str | None, token: str | None) -> Listener:
    """Listen on `HOST:PORT`, or by default on the first free port from 8420."""
    if address is None:
        host, ports = DEFAULT_HOST, range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TRIED)
    else:
        match = re.fullmatch(r"(?:\[?(.*?)\]?:)?([0-9]{1,5})", address)
        if not match or int(match[2]) > 65535:
            raise InputError(f"--api {address}: expected HOST:PORT, such as 127.0.0.1:8420, or off")
        host, ports = match[1] or DEFAULT_HOST, range(int(match[2]), int(match[2]) + 1)
    if not token and not is_loopback(host):
        raise InputError(
            f"--api {address}: other machines could reach this address, so it needs a token; "
            "set HOPYARD_TOKEN or pass --token"
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            return Listener(socket.create_server((host, port), family=family), token or None)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(f"--api: cannot listen on {host}:{port}: {error}") from None
    raise InputError(f"--api: port {ports[0]} of {host} is in use; choose another, or port 0")
