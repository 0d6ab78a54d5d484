"""Keeps other machines and other sites' pages away from a run."""

import ipaddress
from hmac import compare_digest
from urllib.parse import urlsplit

from aiohttp import web


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return (host or "").lower() == "localhost"


def _host_name(header: str) -> str | None:
    try:
        return urlsplit(f"//{header}").hostname
    except ValueError:
        return None


def check_request(request: web.Request, token: str | None, on_loopback: bool) -> None:
    """Raise the refusal, if there is one."""
    host = request.headers.get("Host", "")
    # A page that rebinds its own name to 127.0.0.1 still sends that name. Elsewhere the
    # machine's names are unknown, and the token does this job.
    if on_loopback and not is_loopback(_host_name(host)):
        raise web.HTTPForbidden(text=f"Host {host!a} is not this machine; use 127.0.0.1")
    origin = request.headers.get("Origin")
    if origin is not None and origin.lower().partition("://")[2] != host.lower():
        raise web.HTTPForbidden(text=f"pages from {origin!a} may not use this API")
    if token is not None:
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        given = given if scheme.lower() == "bearer" else ""
        if not compare_digest(given.encode(errors="replace"), token.encode(errors="replace")):
            raise web.HTTPUnauthorized(
                text="send the run's token, as 'Authorization: Bearer TOKEN'",
                headers={"WWW-Authenticate": "Bearer"},
            )
