"""Förster and Murphy's FROMS paper, sections 5.2 to 10.1.2."""

from hopyard.lab.studies.bundled.froms.claims import claims
from hopyard.lab.studies.bundled.froms.figures import plots, tables
from hopyard.lab.studies.bundled.froms.sweeps import sweeps
from hopyard.study import Study

STUDY = Study(
    "FROMS against Directed Diffusion and MSTEAM",
    "Förster and Murphy, FROMS: A Failure Tolerant and Mobility Enabled Multicast Routing Paradigm "
    "with Reinforcement Learning for WSNs.",
    claims,
    sweeps,
    plots,
    tables,
)
