"""Medium access: who may send when, and what overlap does to frames."""

from emulator.radio.mac.base import Mac
from emulator.radio.mac.bmac import Bmac
from emulator.radio.mac.ideal import Ideal
from emulator.radio.mac.ieee802154 import Ieee802154
from emulator.radio.mac.lmac import Lmac
from emulator.radio.mac.wifi import Wifi

MACS: dict[str, type[Mac]] = {
    "ideal": Ideal,
    "wifi": Wifi,
    "bmac": Bmac,
    "lmac": Lmac,
    "ieee802154": Ieee802154,
}
