"""Section 6 of Zafar, Lesser and Ganesan's report on eCQRouting."""

from controller.studies.bundled.ecqrouting.claims import claims
from controller.studies.bundled.ecqrouting.experiments import sweeps
from controller.studies.bundled.ecqrouting.figures import plots
from controller.studies.study import Study

STUDY = Study(
    "eCQRouting: exploration guided by an organisation",
    'Zafar, Lesser and Ganesan, "Exploiting Organization and Learned Knowledge to Reduce the '
    'Exploration Cost of Routing", section 6.',
    claims,
    sweeps,
    plots,
)
