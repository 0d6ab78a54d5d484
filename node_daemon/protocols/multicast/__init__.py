"""Routing to several sinks: Förster and Murphy's FROMS, and the rivals in its paper."""

PROTOCOLS = {
    "froms": "froms.protocol:Froms",
    "udd": "diffusion:Udd",
    "mdd": "diffusion:Mdd",
    "msteam": "msteam:Msteam",
    "msteam-const": "msteam:MsteamConst",
}
