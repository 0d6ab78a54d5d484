"""Medium access: who may send when, and what overlap does to frames."""

from emulator.mac.base import Mac
from emulator.mac.bmac import Bmac
from emulator.mac.ideal import Ideal
from emulator.mac.lmac import Lmac
from emulator.mac.wifi import Wifi

MACS: dict[str, type[Mac]] = {"ideal": Ideal, "wifi": Wifi, "bmac": Bmac, "lmac": Lmac}
