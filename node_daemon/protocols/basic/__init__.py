"""The simplest protocols: references for the medium and for other protocols."""
