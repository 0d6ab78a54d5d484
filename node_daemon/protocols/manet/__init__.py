"""The standard protocols for mobile ad hoc networks: the baselines."""
