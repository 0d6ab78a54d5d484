"""Distance-vector routing."""

PROTOCOLS = {"dvr": "dvr:Dvr", "advr": "advr.protocol:Advr"}
