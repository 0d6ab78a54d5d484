"""The paper's arithmetic. A Q-value is a cost, so lower is better."""

from node_daemon.api import Edge


def learn(value: float, target: float, rate: float) -> float:
    """Equations 1 and 2; and with a rate of alpha times the confidence, 3 and 12."""
    return value + rate * (target - value)


def damped_rate(
    q: float, neighbours_q: float, target: float, confidence: float, rate: float, damping: float
) -> float:
    """Equations 4 to 6: a rate that lifts `q` above the Q-value of the neighbour it rests on.

    The bound of eq. 4 says something only while `q` is below that value, so elsewhere the ordinary
    rate stands. The result is clamped between that rate and 1.
    """
    if neighbours_q <= q:
        return rate
    step = confidence * (target - q)
    if step <= 0:
        return 1.0
    return min(1.0, max(rate, 1 - damping * (1 - (neighbours_q - q) / step)))


def path_cost(edge: Edge, response_s: float, bandwidth_bps: float) -> float:
    """Equations 8 and 11, with the path's least bandwidth where 11 prints the neighbour's."""
    return (
        edge.response_weight * response_s / edge.response_time
        + edge.bandwidth_weight * edge.bandwidth / bandwidth_bps
    )
