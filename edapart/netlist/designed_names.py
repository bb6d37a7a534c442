"""Of the names of a net, the one that its designer would know."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from edapart.netlist.netlist import Netlist

# Yosys numbers a net, or calls it after a neighbour and the cells between them.
_MADE_UP = re.compile(
    r"(?:^|(?<=/))(?:_\d+_|\$|n\d+$)|_(?:SB_|TRELLIS_|LUT\d|CCU2C|PFUMX|L6MUX21|DP16KD|MULT18X18D)"
)
_BIT = re.compile(r"\[-?\d+\]$")


def designed_names(netlist: Netlist, nets: Collection[int]) -> dict[int, str]:
    """A port's, or else the one that is highest in the hierarchy, and then the shortest."""
    best: dict[int, tuple[bool, bool, int, int, str]] = {}
    on_ports = len(netlist.port_nets)
    for place, (net, name, _) in enumerate(netlist.aliases()):
        if net in nets:
            depth, is_made_up = name.count("/") + name.count("."), bool(_MADE_UP.search(name))
            rank = place >= on_ports, is_made_up, depth, len(_BIT.sub("", name)), name
            best[net] = min(best.get(net, rank), rank)
    return {net: rank[-1] for net, rank in best.items()}


def by_bus(names: Iterable[str], widths: Iterable[int]) -> list[tuple[str, int]]:
    """Add up the widths, the greatest sum first. A name that a tool made ends in a star."""
    sums = Counter[str]()
    for name, width in zip(names, widths, strict=True):
        made_up = _MADE_UP.search(name)
        sums[(name[: made_up.start()] + "*") if made_up else _BIT.sub("", name)] += width
    return [("unnamed nets" if bus == "*" else bus, total) for bus, total in sums.most_common()]


def in_natural_order(name: str) -> list[str]:
    """A key that puts bit 10 after bit 9."""
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]
