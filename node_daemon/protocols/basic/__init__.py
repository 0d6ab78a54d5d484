"""The simplest protocols: references for the medium and for other protocols."""

PROTOCOLS = {"static": "static:Static", "flood": "flood:Flood"}
