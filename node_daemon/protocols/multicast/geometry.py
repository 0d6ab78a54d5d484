"""Points in the plane: spanning trees, the Gabriel graph and the right-hand rule."""

import math
from collections.abc import Iterator, Mapping

Point = tuple[int, int]  # in steps, which keeps frames short and the Gabriel test exact
STEPS_PER_M = 10


def to_point(position: tuple[float, float]) -> Point:
    return round(position[0] * STEPS_PER_M), round(position[1] * STEPS_PER_M)


def distance_m(a: Point, b: Point) -> float:
    return math.dist(a, b) / STEPS_PER_M


def radio_energy(length_m: float, exponent: float, break_even_m: float) -> float:
    """A frame's energy, where the electronics cost 1 and so does sending as far as break-even."""
    return 1 + math.pow(length_m / break_even_m, exponent)


def spanning_tree(
    root: Point, points: Mapping[int, Point]
) -> Iterator[tuple[int, int | None, float]]:
    """Prim's algorithm: each point, its parent (None is the root) and the metres between them."""
    nearest: dict[int, tuple[float, int | None]]
    nearest = {key: (distance_m(root, point), None) for key, point in points.items()}
    while nearest:
        key = min(nearest, key=lambda each: nearest[each][0])
        length_m, parent = nearest.pop(key)
        yield key, parent, length_m
        for other, (so_far_m, _) in nearest.items():
            if (length_m := distance_m(points[key], points[other])) <= so_far_m:
                nearest[other] = length_m, key


def tree_weight_m(root: Point, points: Mapping[int, Point]) -> float:
    return sum(length_m for _, _, length_m in spanning_tree(root, points))


def subtrees(root: Point, points: Mapping[int, Point]) -> list[list[int]]:
    """The points behind each of the tree's edges at the root. That edge's end comes first."""
    heads: dict[int, int] = {}
    groups: dict[int, list[int]] = {}
    for key, parent, _ in spanning_tree(root, points):
        heads[key] = key if parent is None else heads[parent]
        groups.setdefault(heads[key], []).append(key)
    return list(groups.values())


def gabriel_neighbours(here: Point, neighbours: Mapping[int, Point]) -> dict[int, Point]:
    """Those with no other in or on the circle that has the link as its diameter."""

    def blocks(other: Point, end: Point) -> bool:
        dot = sum((a - c) * (b - c) for a, b, c in zip(here, end, other, strict=True))
        return dot <= 0 and other not in (here, end)

    return {
        node: end
        for node, end in neighbours.items()
        if end != here and not any(blocks(other, end) for other in neighbours.values())
    }


def next_on_face(here: Point, start: Point, neighbours: Mapping[int, Point]) -> int | None:
    """The first neighbour anticlockwise from the way to `start`. That way itself comes last."""

    def bearing(point: Point) -> float:
        return math.atan2(point[1] - here[1], point[0] - here[0])

    def turn(node: int) -> float:
        return (bearing(neighbours[node]) - bearing(start)) % math.tau or math.tau

    return min(neighbours, key=turn, default=None)
