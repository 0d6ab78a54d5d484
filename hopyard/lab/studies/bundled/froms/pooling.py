"""One figure for each seed, from several points of a sweep."""

from statistics import fmean

from hopyard.lab.sweeps.results import Figures, Label, SweepResults


def pooled(results: SweepResults, metric: str, *protocols: str, **where: Label) -> Figures:
    """For each seed, the mean over these protocols and all the points that match."""
    found: dict[int, list[float]] = {}
    shares: list[float] = []
    for point in results.points:
        if point["protocol"] in protocols and all(point[k] == x for k, x in where.items()):
            shares += results.by_seed(point, "delivery_ratio").values()
            for seed, figure in results.by_seed(point, metric).items():
                found.setdefault(seed, []).append(figure)
    means = {seed: fmean(figures) for seed, figures in found.items()}
    return Figures(means, fmean(shares) if shares else None)


def mean(figures: Figures) -> float:
    """0 if every run failed."""
    return fmean(figures.values()) if figures else 0
