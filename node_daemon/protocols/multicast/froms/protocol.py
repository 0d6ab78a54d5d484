"""Figure 4: announcements fill the table, a strategy picks the route, and feedback corrects it."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

from node_daemon.api import Flow, Fraction, Frame, Packet, Route, Seconds, param
from node_daemon.protocols.multicast.branching import Branch, Branching
from node_daemon.protocols.multicast.froms.costs import COSTS, Cost
from node_daemon.protocols.multicast.froms.equations import Q, reward
from node_daemon.protocols.multicast.froms.routes import Action, Routes, SubAction
from node_daemon.protocols.multicast.froms.strategies import STRATEGIES, Strategy
from node_daemon.protocols.multicast.froms.table import PathSharingTable
from node_daemon.protocols.multicast.sinks import DATA, Sink, Sinks

_BATTERY_STEPS = 100  # so that a level takes one byte of a frame


class _Offer(NamedTuple):
    """A failed neighbour's copy of an announcement, held until that neighbour answers."""

    stamp: int
    hops: int
    link: float
    value: Sequence[float]


class Froms(Branching):
    """Learns the cheapest tree to several sinks from feedback that is overheard on data."""

    class Params(Branching.Params):
        announce_interval: Seconds = param(
            10.0, "a sink that has had no data for this long announces itself again", above=0
        )
        announce_again: bool = param(True, "false is the paper's: a sink announces itself once")
        neighbour_timeout: Seconds = param(
            0.0, "a neighbour that is unheard for this long is deleted; 0 is never", at_least=0
        )
        strategy: str = param("decreasing", f"of exploration: {', '.join(STRATEGIES)}")
        cost: str = param("hops", f"to minimise: {', '.join(COSTS)}")
        multiplier: Literal["linear", "steep", "exponential"] = param(
            "exponential", "of hops, in the `battery` cost"
        )
        epsilon: Fraction = param(0.1, "the chance of exploring")
        first_epsilon: Fraction = param(0.3, "where `decreasing` starts")
        decay: float = param(
            0.98, "of epsilon or the temperature, at each decision", at_least=0, at_most=1
        )
        follow_up: bool = param(True, "`decreasing` tries a route again while its cost falls")
        stop_after: int = param(20, "neutral rewards in a row that stop `stochastic`", at_least=1)
        learning_rate: float = param(1.0, "gamma in equation 3", above=0, at_most=1)
        routes: int = param(8, "neighbours kept for each set of sinks", at_least=1)

    params: Params
    max_sinks = 8  # a decision takes 3^sinks steps
    strategies: ClassVar[dict[str, type[Strategy]]] = STRATEGIES
    costs: ClassVar[dict[str, type[Cost]]] = COSTS

    @classmethod
    def needs_with(cls, params: Params) -> Collection[str]:
        for key, known in ("strategy", cls.strategies), ("cost", cls.costs):
            if (name := getattr(params, key)) not in known:
                raise ValueError(f"unknown {key} '{name}'; choose from {', '.join(known)}")
        return {*cls.needs, *cls.costs[params.cost].needs}

    def on_start(self) -> None:
        super().on_start()
        self.cost = self.costs[self.params.cost](self)
        self.strategy = self.strategies[self.params.strategy](self)
        self.table = PathSharingTable(self.cost, self.params.routes, self.params.learning_rate)
        self._data_s: dict[int | None, float] = {}  # at a sink: when each source was last heard
        self._latest: tuple[object, Routes] | None = None  # with what they were made from
        self._held: dict[int, dict[int, _Offer]] = {}  # by neighbour, then sink
        self._heard_s: dict[int, float] = {}  # by neighbour

    # Announcements

    def on_sink_start(self, flow: Flow) -> None:
        self._data_s.pop(flow.src, None)
        if self.flows and self.params.announce_again:  # the last flood may be long ago
            self.announce_soon()
        super().on_sink_start(flow)

    def announces_again(self) -> bool:
        return self.params.announce_again

    def announcement_delay_s(self) -> float:
        """Once is enough for as long as data comes from every source."""
        oldest_s = min(self._data_s.get(flow.src, -math.inf) for flow in self.flows.values())
        return oldest_s + self.params.announce_interval - self.now

    def describe(self, sink: int) -> Any:
        return self.cost.tag(), self._value_for(sink)

    def on_announcement(self, sender: int, sink: int, stamp: int, hops: int, about: Any) -> None:
        """A failed neighbour's copy must not start a round, or this node would pass on no route."""
        if sender not in self.failed:
            super().on_announcement(sender, sink, stamp, hops, about)
            return
        tag, value = about
        self._held.setdefault(sender, {})[sink] = _Offer(
            stamp, hops, self._link(sender, tag), value
        )
        self.after(self.params.jitter * self.rng.uniform(1, 2), self._ask_for_round, sink, stamp)

    def _ask_for_round(self, sink: int, stamp: int) -> None:
        """No other neighbour has brought it, and the failed one may have come back."""
        if stamp > self.sinks[sink].round:
            self.broadcast([DATA, (), self._feedback((sink,), None), None, *self.doubted()])

    def on_recovery(self, neighbour: int) -> None:
        for sink, (stamp, hops, link, value) in self._held.pop(neighbour, {}).items():
            if stamp >= self.sinks[sink].round and not self.sinks[sink].gone:
                self._add_route(sink, neighbour, link, value, self.join_round(sink, stamp, hops))

    def learn(self, sink: int, neighbour: int, hops: int, about: Any, first: bool) -> None:
        tag, value = about
        self._add_route(sink, neighbour, self._link(neighbour, tag), value, first)

    def _add_route(
        self, sink: int, neighbour: int, link: float, value: Sequence[float], first: bool
    ) -> None:
        if first:
            self.table.begin_round(sink)
        if value:
            self.table.add_feedback(neighbour, (sink,), _reward(link, *value))

    def is_stale(self, sink: Sink) -> bool:
        """News of a sink comes back one hop with each packet, so a slow flow needs longer."""
        return sink.unanswered > 2 * sink.hops + self.params.missed and super().is_stale(sink)

    def forget_sink(self, sink: int) -> None:
        self.table.forget_sink(sink)

    # Failures and mobility (6.6)

    def on_receive(self, frame: Frame) -> None:
        self._heard_s[frame.sender] = self.now
        super().on_receive(frame)

    def _has_left(self, sink: int) -> bool:
        """A sink answers every packet. One that only others still hear is no neighbour now."""
        unheard_s = self.sinks[sink].news_s - self._heard_s.get(sink, math.inf)
        return unheard_s > self.params.announce_interval

    def _timed_out(self) -> list[int]:
        """The paper's rule. It also deletes live neighbours that are merely off the route."""
        if not (timeout_s := self.params.neighbour_timeout):
            return []
        return [node for node, heard_s in self._heard_s.items() if self.now - heard_s > timeout_s]

    def _lose(self, neighbour: int) -> None:
        self._heard_s.pop(neighbour, None)
        self.table.forget_neighbour(neighbour)
        self.strategy.on_change()

    # Feedback (6.2)

    def _value(self, q: Q) -> tuple[float, ...]:
        """A value as frames carry it."""
        if "battery" not in self.cost.needs:
            return (q.total,)
        return q.total, round(min(q.battery, self.battery()) * _BATTERY_STEPS)

    def _value_for(self, sink: int) -> tuple[float, ...]:
        """Empty if there is no route."""
        if sink == self.address:
            return (0,)
        best = self.table.best(sink)
        return self._value(best) if best else ()

    def _feedback(self, asked: Sinks, routes: Routes | None) -> Any:
        """The best value for the packet's sinks together; and each one's own, with its stamp."""
        each = []
        for sink in asked:
            known = self.sinks.get(sink, Sink())
            stamp = self.own_stamp() if sink == self.address else known.stamp
            each.append((sink, stamp, *self._value_for(sink)))
        if routes and asked[1:] and len(routes.sinks) + (self.address in asked) == len(asked):
            return self.cost.tag(), each, self._value(routes.q)
        return self.cost.tag(), each, ()

    def volunteers(self, branches: Sequence[Branch]) -> bool:
        """Lines 15 to 19 of Figure 4: a sink rewards a node that sends its packet another way."""
        return any(self.address in sinks for _, sinks in branches)

    def reply_to(self, about: Any) -> Any:
        return self._feedback(tuple(sink for sink, *_ in about[1]), None)

    def hear(self, neighbour: int, about: Any) -> None:
        tag, each, together = about
        link = self._link(neighbour, tag)
        usable, rise = True, None
        for sink, stamp, *value in each:
            if sink == self.address or self.note_stamp(sink, stamp).gone:
                usable = False
            elif value and neighbour not in self.failed:
                if self._has_left(sink):
                    self._lose(sink)
                rise = self.table.add_feedback(neighbour, (sink,), _reward(link, *value))
                if rise and rise > 0:
                    self.strategy.on_change()
            else:
                usable = False
                self.table.forget_route(neighbour, sink)
        sinks = tuple(entry[0] for entry in each)
        if usable and together:
            rise = self.table.add_feedback(neighbour, sinks, _reward(link, *together))
        if usable and rise is not None and (together or not sinks[1:]):
            self.strategy.on_reward(SubAction(neighbour, sinks), rise)

    def _link(self, neighbour: int, tag: Any) -> float:
        link = self.cost.link(neighbour, tag)
        if not 0 <= link < math.inf:
            raise ValueError(f"{type(self.cost).__name__}.link gave {link}; a cost is 0 or more")
        return link

    # Routing

    def routes_to(self, sinks: Sinks, sender: int | None = None) -> Routes:
        key = self.table.version, sinks, sender
        if not self._latest or self._latest[0] != key:
            self._latest = key, Routes(self.table, sinks, self.rng, sender)
        return self._latest[1]

    def route(self, packet: Packet, sender: int | None = None, mine: Sequence[Branch] = ()) -> None:
        for neighbour in *self.take_failed(), *self._timed_out():
            self._lose(neighbour)
        asked = tuple(sorted(packet.dsts))
        if self.address in asked:
            self._data_s[packet.src] = self.now
        onward = self.admit(packet, asked)
        if lost := [sink for sink in onward if not self.table.single.get(sink)]:
            self.give_up(packet, lost, "no_route")
            onward = tuple(sink for sink in onward if sink not in lost)
        routes = self.routes_to(onward, sender) if onward else None
        action = self._choose(routes) if routes else ()
        for neighbour, _ in action:
            self.table.note_use(neighbour)
            self.expect_answer(neighbour)
        if action or mine or (lost and self.doubted()):
            self.send(packet, action, sender, self._feedback(asked, routes))

    def _choose(self, routes: Routes) -> Action:
        action = self.strategy.choose(routes)
        if tuple(sorted(sink for _, sinks in action or () for sink in sinks)) != routes.sinks:
            name = type(self.strategy).__name__
            raise ValueError(f"{name}.choose must serve each of {routes.sinks} once, not {action}")
        return action

    def show_routes(self) -> Mapping[int, Route]:
        best = {sink: row for sink, row in self._weighed().items() if row}
        return {
            sink: Route(min(row, key=row.__getitem__), min(row.values()))
            for sink, row in best.items()
        }

    def show_links(self) -> Mapping[str, Mapping[int | None, Mapping[int, float]]]:
        return {"q": dict(self._weighed().items())}

    def _weighed(self) -> dict[int, dict[int, float]]:
        table = self.table
        return {s: {n: table.weigh(q) for n, q in row.items()} for s, row in table.single.items()}

    def show_gauges(self) -> Mapping[str, float]:
        gauges = {**super().show_gauges(), "sub_actions": len(self.table)}
        return gauges | {"tree_cost": self._latest[1].cost} if self._latest else gauges


def _reward(link: float, total: float, battery: float = _BATTERY_STEPS) -> Q:
    return reward(link, total, battery / _BATTERY_STEPS)
