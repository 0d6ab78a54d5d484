"""The standard protocols for mobile ad hoc networks: the baselines."""

PROTOCOLS = {
    "olsr": "olsr.protocol:Olsr",
    "dsdv": "dsdv.protocol:Dsdv",
    "aodv": "aodv.protocol:Aodv",
}
