"""Formats that people have and we do not read, each with its way to one that we do."""

import re

from emulator.files.text import TextFile
from emulator.files.xml import root_tag

_TABLE = "into a CSV table with the header"
_NETWORKX = "convert it with networkx: write_graphml(read_{}(FILE), 'net.graphml')"
_GDAL = (
    "convert its points with `ogr2ogr -f CSV net.csv FILE -lco GEOMETRY=AS_XY`, and rename the"
    " column X to lon and Y to lat"
)
_SUMO = "make a trace with `sumo --fcd-output fcd.xml`"

_BY_ROOT = {
    "scenario": f"CORE's XML; copy each device's name, and its position's x and y times the scale "
    f"over 100, {_TABLE} id,x,y. CORE's ns-2 mobility scripts are read as they are",
    "simconf": f"a Cooja simulation (.csc); copy each mote's id, x and y {_TABLE} id,x,y. Cooja's "
    "positions.dat is read as it is",
    "gexf": f"GEXF; {_NETWORKX.format('gexf')}",
    "kml": f"KML; {_GDAL}",
    "osm": f"an OpenStreetMap map, with no movements; put traffic on it with SUMO, and {_SUMO}",
    **dict.fromkeys(
        ("net", "routes", "configuration", "sumoconfiguration", "tripinfos", "netstate"),
        f"one of SUMO's files, and not its floating car data; {_SUMO}",
    ),
}
_BY_PATTERN = {
    r'(?im)^[ \t]*(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{': "Graphviz's DOT; convert it "
    "with `gv2gml net.dot > net.gml`",
    r'(?i)"type"\s*:\s*"Feature(Collection)?"': f"GeoJSON; {_GDAL}",
    r'\A\s*\{[^\[]*"batadv"': "meshviewer's old graph.json; use the map's meshviewer.json",
    r"(?im)^\*vertices\s+\d": f"Pajek's format; {_NETWORKX.format('pajek')}",
    r'\A\s*\$ns_? at \S+ "\\?\$g\(': "SUMO's activity file; name the mobility file that was "
    "written with it, and give that trace `absent: down`",
}


def recognise_foreign(file: TextFile) -> str | None:
    """What the file is, and how to convert it."""
    if (tag := root_tag(file)) is not None:
        return _BY_ROOT.get(tag)
    if re.search(r'"(nodes|links)"\s*:\s*\[', file.head) and '"batadv"' not in file.head:
        return None  # a graph's nodes may hold GeoJSON of their own
    found = (what for pattern, what in _BY_PATTERN.items() if re.search(pattern, file.head))
    return next(found, None)
