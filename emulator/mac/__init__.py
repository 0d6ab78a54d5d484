"""Medium access: who may send when, and what overlap does to frames."""

from emulator.mac.base import Mac
from emulator.mac.ideal import Ideal

MACS: dict[str, type[Mac]] = {"ideal": Ideal}
