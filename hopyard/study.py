"""What a study is written with: yours, for `hopyard study mine.py`, and the bundled ones."""

from hopyard.own_packages import claim as _claim

_claim("controller")

from hopyard.lab.reports.measure import measure_recovery
from hopyard.lab.studies.claims import Claim, finding, ordering, ratio, value, within
from hopyard.lab.studies.plots import plot_means
from hopyard.lab.studies.study import Data, Study
from hopyard.lab.sweeps.plan import Sweep
from hopyard.lab.sweeps.view import RunView

__all__ = [
    "Claim",
    "Data",
    "RunView",
    "Study",
    "Sweep",
    "finding",
    "measure_recovery",
    "ordering",
    "plot_means",
    "ratio",
    "value",
    "within",
]
