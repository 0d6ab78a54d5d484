"""`hopyard report`: saved runs and sweeps as one page, and as figures for a paper."""
