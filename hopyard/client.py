"""A client for a live run's HTTP API."""

import http.client
import json
import time
from typing import Any
from urllib.parse import quote, urlsplit

DEFAULT_ADDRESS = "127.0.0.1:8420"

_POLL_S = 0.05


class ApiError(Exception):
    """The run refused a request, or could not be reached. Then `status` is None."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Each method is one request, and returns what its route does."""

    def __init__(
        self, address: str = DEFAULT_ADDRESS, *, token: str | None = None, timeout: float = 10.0
    ) -> None:
        """`address` is `HOST:PORT`, a port, or the URL that the run printed."""
        address = f"127.0.0.1:{address}" if address.isdecimal() else address
        try:
            url = urlsplit(address if "//" in address else f"http://{address}")
            host, port = url.hostname, url.port
        except ValueError:
            host = port = None
        if not host or not port or url.scheme != "http":
            raise ValueError(f"'{address}' is not an address such as {DEFAULT_ADDRESS}")
        if token and not (token.isascii() and token.isprintable()):
            raise ValueError("a token is printable ASCII")
        self._host, self._port, self._timeout = host, port, timeout
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def status(self) -> Any:
        return self._request("GET", "status")

    def nodes(self) -> Any:
        return self._request("GET", "nodes")

    def node(self, id: int | str) -> Any:
        return self._request("GET", f"nodes/{quote(str(id), safe='')}")

    def links(self) -> Any:
        return self._request("GET", "links")

    def flows(self) -> Any:
        return self._request("GET", "flows")

    def inject(self, action: str, **keys: Any) -> Any:
        """One event, with a scenario's keys. `for` is spelled `for_`."""
        given = {key.removesuffix("_"): value for key, value in keys.items() if value is not None}
        return self._request("POST", "events", {"action": action, **given})

    def pause(self, at: float | str | None = None) -> Any:
        """Now or, on the virtual clock, once the run reaches a time."""
        return self._request("POST", "pause", None if at is None else {"at": at})

    def step(self, by: float | str | None = None) -> Any:
        """On the virtual clock: go on by a time, and return once the run has paused there."""
        status = self._request("POST", "step", None if by is None else {"by": by})
        while status["state"] in ("starting", "running"):
            time.sleep(_POLL_S)
            status = self.status()
        return status

    def resume(self) -> Any:
        return self._request("POST", "resume")

    def set_speed(self, speed: float | None) -> Any:
        return self._request("POST", "speed", {"speed": speed})

    def wait_until(self, time_s: float = 0.0) -> Any:
        """The status, once the run has reached a time or ended. It may still be starting up."""
        give_up = time.monotonic() + self._timeout
        while True:
            try:
                status = self.status()
            except ApiError as error:
                if error.status or time.monotonic() > give_up:
                    raise
            else:
                give_up = 0  # from now on, silence means that it has gone
                reached = status["state"] != "starting" and status["time_s"] >= time_s
                if reached or status["state"] == "done":
                    return status
            time.sleep(_POLL_S)

    def _entry(self, id: int | str) -> Any:
        return self._request("GET", f"entry/{quote(str(id), safe='')}", root="/internal")

    def _request(self, method: str, route: str, body: object = None, root: str = "/api/v1") -> Any:
        # No proxy and no redirect: a request, and its token, go only where they were sent.
        connection = http.client.HTTPConnection(self._host, self._port, timeout=self._timeout)
        where = f"{self._host}:{self._port}"
        data = None if body is None else json.dumps(body, default=_from_numpy)
        try:
            connection.request(method, f"{root}/{route}", data, self._headers)
            response = connection.getresponse()
            answer = json.loads(response.read())
            if response.status != 200:
                raise ApiError(answer["error"], response.status)
        except OSError as error:
            raise ApiError(f"no run answers at {where}: {error.strerror or error}") from None
        except (http.client.HTTPException, ValueError, LookupError, TypeError):
            raise ApiError(f"what answers at {where} is not a Hopyard run") from None
        finally:
            connection.close()
        return answer


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return value.tolist()
