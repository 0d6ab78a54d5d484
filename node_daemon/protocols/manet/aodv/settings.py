"""AODV's parameters, and the constants and times that section 10 derives from them."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, Self

from node_daemon.api import Parameters, Seconds, param

ALLOWED_HELLO_LOSS = 2
ROUTE_TIMEOUT_S, ROUTE_TIMEOUT_WITH_FEEDBACK_S = 3.0, 10.0
DELETE_PERIOD_K = 5
LOCAL_ADD_TTL = 2
RREQ_RETRIES = 2
RREQ_RATELIMIT = RERR_RATELIMIT = 10
TIMEOUT_BUFFER = 2
TTL_START, TTL_INCREMENT, TTL_THRESHOLD = 1, 2, 7
WAITING_PACKETS, WAITING_S = 64, 30.0


class Settings(Parameters):
    link_sensing: Literal["auto", "feedback", "hello"] = param(
        "auto", "how a broken link is found; auto is feedback if the MAC gives any"
    )
    failures: int = param(3, "unicasts failed in a row before a link is broken", at_least=1)
    hello_interval: Seconds = param(1.0, "between hellos, on an active route", above=0)
    active_route_timeout: Seconds | None = param(
        None, "an unused route's life; if unset, 10s with feedback and 3s with hellos", above=0
    )
    node_traversal_time: Seconds = param(0.04, "a cautious guess at one hop's delay", above=0)
    net_diameter: int = param(35, "the most hops that a request travels", at_least=1)
    local_repair: bool = param(True, "a relay looks for a way round a broken link")

    def settled(self, has_link_feedback: bool) -> Self:
        """These settings, with what was left open filled in for a node's MAC."""
        settings = self
        if self.link_sensing == "auto":
            settings = replace(self, link_sensing="feedback" if has_link_feedback else "hello")
        return replace(settings, active_route_timeout=settings.route_timeout_s)

    @cached_property
    def route_timeout_s(self) -> float:
        """ACTIVE_ROUTE_TIMEOUT. With hellos it must outlast those that may be lost."""
        if self.active_route_timeout is not None:
            return self.active_route_timeout
        if self.link_sensing == "hello":
            return max(ROUTE_TIMEOUT_S, (ALLOWED_HELLO_LOSS + 1) * self.hello_interval)
        return ROUTE_TIMEOUT_WITH_FEEDBACK_S

    @property
    def net_traversal_s(self) -> float:
        return 2 * self.node_traversal_time * self.net_diameter

    @property
    def path_discovery_s(self) -> float:
        return 2 * self.net_traversal_s

    @property
    def next_hop_wait_s(self) -> float:
        return self.node_traversal_time + 0.01

    @property
    def blacklist_s(self) -> float:
        """BLACKLIST_TIMEOUT, in its longer form for an expanding ring search."""
        rings = (TTL_THRESHOLD - TTL_START) // TTL_INCREMENT + 1
        return (rings + RREQ_RETRIES) * self.net_traversal_s

    @property
    def my_route_timeout_s(self) -> float:
        return 2 * self.route_timeout_s

    @property
    def delete_period_s(self) -> float:
        return DELETE_PERIOD_K * max(self.route_timeout_s, self.hello_interval)

    @property
    def reboot_wait_s(self) -> float:
        """Section 6.13: how long until no neighbour can have a route from this node's last life.

        Departure: with feedback this is the longest life that a route is given. DELETE_PERIOD's
        factor K allows for hellos that arrive while data does not, and would make it 50 s.
        """
        if self.link_sensing == "hello":
            return self.delete_period_s
        return max(self.my_route_timeout_s, self.path_discovery_s)

    @property
    def max_repair_ttl(self) -> float:
        return 0.3 * self.net_diameter

    @property
    def max_jitter_s(self) -> float:
        """Neighbours that hear one broadcast must not all answer it at the same instant."""
        return self.node_traversal_time / 4

    def ring_traversal_s(self, ttl: int) -> float:
        return 2 * self.node_traversal_time * (ttl + TIMEOUT_BUFFER)

    def rings(self, last_hops: int | None) -> list[tuple[int, float]]:
        """Sections 6.3 and 6.4: the TTL of each request of a discovery, and the wait after it."""
        first = TTL_START if last_hops is None else last_hops + TTL_INCREMENT
        last = max(first, TTL_THRESHOLD)  # the threshold ends the widening, not the first ring
        ttls = range(first, min(last + 1, self.net_diameter), TTL_INCREMENT)
        waits = [self.net_traversal_s * 2**retry for retry in range(1 + RREQ_RETRIES)]
        return [
            *((ttl, self.ring_traversal_s(ttl)) for ttl in ttls),
            *((self.net_diameter, wait) for wait in waits),
        ]
