"""How far one transmission carries, from its strength at every node."""

import numpy as np

from emulator.radio.fading import Fading
from emulator.radio.network import Network
from emulator.radio.propagation import Coverage
from emulator.units import NS_PER_S
from emulator.world.levels import EDGE, Row

_FIXED_LINK = 100  # times the sensitivity: what arrives over a link that has no length
_FAINT = 0.01  # of what a node notices. Faults are not asked about weaker signals


class ByLevel:
    """Fading is drawn for those whom it could make notice the signal. Others get the mean."""

    def __init__(self, network: Network, fading: Fading | None) -> None:
        self._network = network
        self._fading = fading
        self._needed = np.array(network.budget.needed) * EDGE
        self._noticed = np.array(network.budget.noticed) * EDGE
        self._senses_more = network.budget.needed != network.budget.noticed
        most_gain = fading.most_stretch**fading.exponent if fading else 1
        self._drawn = self._noticed / most_gain
        self._faint = np.minimum(self._drawn, self._noticed * _FAINT)
        self._known: dict[
            int, tuple[Row, object, Coverage]
        ] = {}  # with the row and faults behind it

    def cover(self, sender: int, time_ns: int) -> Coverage:
        network = self._network
        if network.is_fixed:
            heard, levels = network.reach(sender, time_ns), np.zeros(network.size)
            levels[heard] = self._needed[heard] * _FIXED_LINK
            return heard, heard, levels
        row, faults = network.levels.row(sender, time_ns / NS_PER_S), network.fault_state(time_ns)
        if (known := self._known.get(sender)) and known[0] is row and known[1] == faults:
            return known[2]
        coverage = self._work_out(sender, row, time_ns)
        if not self._fading and network.levels.is_kept(sender):
            self._known[sender] = row, faults, coverage
        return coverage

    def _work_out(self, sender: int, levels: Row, time_ns: int) -> Coverage:
        network, fading = self._network, self._fading
        if network.has_faults or fading:
            levels = levels.copy()
        if network.has_faults:
            around = (levels >= self._faint).nonzero()[0].tolist()
            levels[[node for node in around if network.blocked(sender, node, time_ns)]] = 0
        if fading:
            drawn = (levels >= self._drawn).nonzero()[0]
            stretches = fading.stretches(sender, drawn.tolist())
            levels[drawn] *= np.array(stretches) ** fading.exponent
        heard = (levels >= self._needed).nonzero()[0].tolist()
        if not self._senses_more:
            return heard, heard, levels
        return heard, (levels >= self._noticed).nonzero()[0].tolist(), levels
