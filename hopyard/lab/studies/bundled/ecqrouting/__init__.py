"""Section 6 of Zafar, Lesser and Ganesan's report on eCQRouting."""

from hopyard.lab.studies.bundled.ecqrouting.claims import claims
from hopyard.lab.studies.bundled.ecqrouting.experiments import sweeps
from hopyard.lab.studies.bundled.ecqrouting.figures import plots
from hopyard.study import Study

STUDY = Study(
    "eCQRouting: exploration guided by an organisation",
    'Zafar, Lesser and Ganesan, "Exploiting Organization and Learned Knowledge to Reduce the '
    'Exploration Cost of Routing", section 6.',
    claims,
    sweeps,
    plots,
)
