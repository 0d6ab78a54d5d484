"""Which of DSDV's links work both ways. Each update lists the nodes that its sender hears."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from node_daemon.protocols.manet.dsdv.table import Advert


@dataclass(slots=True)
class Link:
    heard_at: float
    two_way: bool = False
    withheld: dict[int, Advert] = field(default_factory=dict)  # the latest for each destination

    def admit(self, adverts: Iterable[Advert]) -> Iterable[Advert]:
        """The adverts that may be used now. They are kept until the link is known to be two-way,
        because an incremental update does not come twice.
        """
        if self.two_way and not self.withheld:
            return adverts
        self.withheld.update((advert[0], advert) for advert in adverts)
        if not self.two_way:
            return ()
        released, self.withheld = self.withheld, {}
        return released.values()
