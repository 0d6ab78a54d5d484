"""The exploration strategies of 7.4.2."""

from node_daemon.api import Protocol
from node_daemon.protocols.multicast.froms.routes import Action, Routes, SubAction


class Strategy:
    """Chooses among routes. Each node has one instance. As it stands, it is greedy."""

    def __init__(self, node: Protocol) -> None:
        self.params = node.params
        self.rng = node.rng

    def choose(self, routes: Routes) -> Action:
        return routes.best()

    def on_reward(self, sub_action: SubAction, rise: float) -> None:
        """Feedback came for a known sub-action. Its cost rose by so much, or fell."""

    def on_change(self) -> None:
        """A neighbour failed or a route got worse: something has died or moved."""


class EpsilonGreedy(Strategy):
    def choose(self, routes: Routes) -> Action:
        if self.rng.random() < self.params.epsilon:
            return routes.through(self.rng.choice(routes.options))
        return routes.best()


class DecreasingEpsilonGreedy(Strategy):
    """A route's true cost comes back one hop with each packet (5.1), so one try is not enough.

    With `follow_up`, a route that was explored is taken again for as long as its cost falls.
    """

    def __init__(self, node: Protocol) -> None:
        super().__init__(node)
        self.epsilon: float = self.params.first_epsilon
        self._explored: Action = ()  # at the last decision
        self._falling: SubAction | None = None  # the part of it that has become cheaper since

    def choose(self, routes: Routes) -> Action:
        falling, self._falling = self._falling, None
        offered = [each for each in routes.options if each.sub_action == falling] if falling else []
        if not offered:
            if self.rng.random() < self.epsilon:
                offered = routes.options
            self.epsilon *= self.params.decay
        self._explored = routes.through(self.rng.choice(offered)) if offered else ()
        return self._explored or routes.best()

    def on_reward(self, sub_action: SubAction, rise: float) -> None:
        if self.params.follow_up and rise < 0 and sub_action in self._explored:
            self._falling = sub_action

    def on_change(self) -> None:
        self.epsilon = max(self.epsilon, self.params.epsilon)


class Temperature(Strategy):
    """Epsilon-greedy among the routes that cost at most 1 + temperature times the best."""

    def __init__(self, node: Protocol) -> None:
        super().__init__(node)
        self.temperature = 1.0

    def choose(self, routes: Routes) -> Action:
        dearest = routes.cost * (1 + self.temperature)
        self.temperature *= self.params.decay
        explores = self.rng.random() < self.params.epsilon
        if explores and (offered := [each for each in routes.options if each.cost <= dearest]):
            return routes.through(self.rng.choice(offered))
        return routes.best()

    def on_change(self) -> None:
        self.temperature = 1.0


class UniformStochastic(Strategy):
    """Sub-actions are drawn by weight, until a run of rewards has brought nothing new."""

    _STEP = 2.0
    _LEAST_WEIGHT = 2.0**-20
    _MOST_WEIGHTS = 1024

    def __init__(self, node: Protocol) -> None:
        super().__init__(node)
        self.weights: dict[SubAction, float] = {}  # 1 where there is none
        self.neutral = 0

    def choose(self, routes: Routes) -> Action:
        if self.neutral >= self.params.stop_after:
            return routes.best()
        options = routes.options
        weights = [self.weights.get(option.sub_action, 1.0) for option in options]
        return routes.through(self.rng.choices(options, weights)[0])

    def on_reward(self, sub_action: SubAction, rise: float) -> None:
        self.neutral = 0 if rise else self.neutral + 1
        weight = self.weights.pop(sub_action, 1.0)
        if rise > 0:
            weight = min(1.0, weight * self._STEP)
        elif not rise:
            weight = max(self._LEAST_WEIGHT, weight / self._STEP)
        self.weights[sub_action] = weight
        if len(self.weights) > self._MOST_WEIGHTS:
            del self.weights[next(iter(self.weights))]


STRATEGIES: dict[str, type[Strategy]] = {
    "greedy": Strategy,
    "epsilon": EpsilonGreedy,
    "decreasing": DecreasingEpsilonGreedy,
    "temperature": Temperature,
    "stochastic": UniformStochastic,
}
