"""From a scenario and its options to an experiment that is ready to run."""
