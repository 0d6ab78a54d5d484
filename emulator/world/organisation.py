"""Works out who sends to whom in an organisation, at each time of a run, and makes the flows."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from emulator.errors import BadKeys, KeyPath, bad_key, suggest
from emulator.scenario.events import AssignRole
from emulator.scenario.organisation import Organisation
from emulator.scenario.traffic import FlowSettings
from emulator.streams import stream
from emulator.units import NEVER, to_ns, to_s
from emulator.world.flows import Flow
from emulator.world.mobility.track import Track
from emulator.world.topology import Layout

MAX_PAIRS = 5_000  # every node is told of them all

_KEY: KeyPath = ("organisation",)

Players = Mapping[str, Sequence[int]]  # by role


class RolePair(NamedTuple):
    edge: int
    src: int
    dst: int


@dataclass(frozen=True)
class Matcher:
    """Pairs the players of an edge's two roles."""

    spec: Organisation
    layout: Layout
    tracks: list[Track] | None
    cluster_of: dict[int, int]

    def pairs(self, players: Players, time_ns: int) -> Iterator[RolePair]:
        for index, edge in enumerate(self.spec.edges):
            for src in players[edge.sender]:
                dsts = [dst for dst in players[edge.to] if self._may_meet(src, dst)]
                if edge.sender == edge.to:
                    dsts.remove(src)
                if edge.pairs == "nearest" and dsts[1:]:
                    dsts = [min(sorted(dsts), key=self._distance_from(src, time_ns))]
                yield from (RolePair(index, src, dst) for dst in dsts if dst != src)

    def count(self, players: Players) -> int:
        """The fewest pairs that there can be, without working out who is nearest."""
        total = 0
        for edge in self.spec.edges:
            receivers = set(players[edge.to])
            by_cluster = Counter(map(self.cluster_of.get, receivers))
            for src in players[edge.sender]:
                own = self.cluster_of.get(src)
                met = len(receivers) if own is None else by_cluster[own] + by_cluster[None]
                # A node with both roles is nearest to itself, and so may send to nobody.
                both = src in receivers and edge.sender != edge.to
                met -= src in receivers
                total += met if edge.pairs == "all" else bool(met and not both)
        return total

    def _may_meet(self, a: int, b: int) -> bool:
        clusters = self.cluster_of.get(a), self.cluster_of.get(b)
        return None in clusters or clusters[0] == clusters[1]

    def _distance_from(self, src: int, time_ns: int) -> Callable[[int], float]:
        """In metres, or in hops where links are fixed."""
        tracks, time_s = self.tracks, to_s(time_ns)
        if self.layout.links is None and tracks:
            here = tracks[src].place(time_s)
            return lambda node: math.dist(here, tracks[node].place(time_s))
        onward = defaultdict(list)
        for a, b in self.layout.links or ():
            onward[a].append(b)
        hops, frontier = {src: 0}, deque([src])
        while frontier:
            node = frontier.popleft()
            for other in onward[node]:
                if other not in hops:
                    hops[other] = hops[node] + 1
                    frontier.append(other)
        return lambda node: hops.get(node, math.inf)


@dataclass
class Roster:
    """The organisation over time. A pair that outlasts a change of roles keeps its flow."""

    matcher: Matcher
    seed: int
    changes: list[tuple[int, Players]] = field(default_factory=list)  # in the order given
    eras: dict[int, dict[RolePair, int]] = field(default_factory=dict)  # each pair, and since when
    flows: dict[tuple[RolePair, int], Flow] = field(default_factory=dict)

    @property
    def spec(self) -> Organisation:
        return self.matcher.spec

    def copy(self) -> "Roster":
        return replace(self, flows=dict(self.flows))

    def assign(self, event: AssignRole, at_ns: int, first_flow: int, path: KeyPath) -> list[Flow]:
        if event.role not in self.spec.roles:
            hint = suggest(event.role, self.spec.roles)
            raise bad_key((*path, "role"), f"unknown role '{event.role}'; {hint}")
        if not event.nodes:
            raise bad_key((*path, "nodes"), f"no node would play '{event.role}'; name one")
        nodes = self.matcher.layout.names.addresses(event.nodes, (*path, "nodes"))
        return self.change({event.role: nodes}, at_ns, first_flow, (*path, "nodes"))

    def change(self, roles: Players, at_ns: int, first_flow: int, path: KeyPath) -> list[Flow]:
        """The new flows that this calls for. Changes may be given out of the order of time."""
        changes = [*self.changes, (at_ns, roles)]
        eras = {time_ns: pairs for time_ns, pairs in self.eras.items() if time_ns < at_ns}
        players: dict[str, Sequence[int]] = {}
        too_many = bad_key(path, f"these roles make more than {MAX_PAIRS:,} pairs")
        for time_ns, changed in sorted(changes, key=lambda change: change[0]):
            players.update(changed)
            if time_ns >= at_ns:
                before = eras.get(max((t for t in eras if t < time_ns), default=-1), {})
                eras[time_ns] = now = {}
                if self.matcher.count(players) > MAX_PAIRS:
                    raise too_many
                for pair in self.matcher.pairs(players, time_ns):
                    now[pair] = before.get(pair, time_ns)
                    if len(now) > MAX_PAIRS:
                        raise too_many
        self.changes, self.eras = changes, eras
        if self.spec.traffic.arrivals == "none":
            return []
        new: list[Flow] = []
        for key in (key for pairs in eras.values() for key in pairs.items()):
            if key not in self.flows:
                self.flows[key] = self._flow(*key, first_flow + len(new))
                new.append(self.flows[key])
        return new

    def _flow(self, pair: RolePair, since_ns: int, index: int) -> Flow:
        """Each starts at its own point of the first interval, or all would send at one instant."""
        edge, traffic = self.spec.edges[pair.edge], self.spec.traffic
        names = self.matcher.layout.names
        ends = {"src": names[pair.src], "dst": names[pair.dst], "arrivals": traffic.arrivals}
        settings = FlowSettings.model_validate(ends | {"rate": edge.rate, "size": edge.size})
        offset_ns = to_ns(stream(self.seed, "organisation", *pair).random() / edge.rate)
        start_ns = max(since_ns, to_ns(traffic.start)) + offset_ns
        stop_ns = NEVER if traffic.stop is None else max(start_ns, to_ns(traffic.stop))
        return Flow(index, pair.src, (pair.dst,), settings, start_ns, stop_ns, pair.edge)

    def pairs_at(self, time_ns: int) -> dict[RolePair, int]:
        return self.eras[max(since_ns for since_ns in self.eras if since_ns <= time_ns)]

    def ended_by(self, time_ns: int) -> list[Flow]:
        """The flows of pairs that are no more."""
        current = self.pairs_at(time_ns)
        flows = self.flows.items()
        return [f for (pair, since), f in flows if since <= time_ns and current.get(pair) != since]

    def reading(self, time_ns: int) -> tuple[Any, ...]:
        """What a node is told: the edges, and the pairs."""
        edges = [
            (
                *(e.sender, e.to, e.priority, e.response_time, e.bandwidth),
                *(e.response_weight, e.bandwidth_weight, e.performance),
            )
            for e in self.spec.edges
        ]
        return edges, [tuple(pair) for pair in self.pairs_at(time_ns)]


def plan_organisation(
    spec: Organisation, layout: Layout, tracks: list[Track] | None, seed: int, first_flow: int
) -> tuple[Roster, list[Flow]]:
    _check(spec)
    names = layout.names
    cluster_of: dict[int, int] = {}
    for index, cluster in enumerate(spec.clusters):
        path = (*_KEY, "clusters", index)
        for node in names.addresses(cluster, path):
            if cluster_of.setdefault(node, index) != index:
                raise bad_key(path, f"node {names[node]!r} is in two clusters")
    players = {r: names.addresses(nodes, (*_KEY, "roles", r)) for r, nodes in spec.roles.items()}
    roster = Roster(Matcher(spec, layout, tracks, cluster_of), seed)
    return roster, roster.change(players, 0, first_flow, (*_KEY, "roles"))


def _check(spec: Organisation) -> None:
    if not spec.edges:
        raise bad_key((*_KEY, "edges"), "missing; add edges between roles, or a `preset`")
    ends = [(edge.sender, edge.to) for edge in spec.edges]
    for index, (sender, to) in enumerate(ends):
        if (sender, to) in ends[:index]:
            raise bad_key((*_KEY, "edges", index), f"a second edge from {sender} to {to}")
    known = dict.fromkeys(role for pair in ends for role in pair)
    problems: list[tuple[KeyPath, str]] = [
        ((*_KEY, "roles", role), f"unknown role: no edge names it; {suggest(role, known)}")
        for role in spec.roles
        if role not in known
    ]
    problems += [
        ((*_KEY, "roles"), f"no node plays the role '{role}'; give it one")
        for role in known
        if not spec.roles.get(role)
    ]
    if problems:
        raise BadKeys(problems)
    traffic = spec.traffic
    if traffic.stop is not None and traffic.stop <= traffic.start:
        raise bad_key((*_KEY, "traffic", "stop"), f"must be after the start, {traffic.start:g}s")
