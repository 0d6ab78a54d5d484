"""Distance-vector routing."""

PROTOCOLS = {"dvr": "dvr:Dvr"}
