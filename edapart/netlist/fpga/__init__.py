"""The primitives of the FPGA families, which take the place of a library."""

from collections import Counter
from collections.abc import Iterable

from edapart.netlist.fpga.ecp5 import ECP5
from edapart.netlist.fpga.family import Family
from edapart.netlist.fpga.ice40 import ICE40
from edapart.netlist.fpga.xilinx import XILINX

FAMILIES = {family.name: family for family in (ICE40, ECP5, XILINX)}
PRIMITIVE_NAMES = frozenset(name for family in FAMILIES.values() for name in family.primitives)


def family_of(instances: Iterable[tuple[str, tuple[str, ...]]]) -> Family | None:
    """The one that most of these types and pins speak for, if any does."""
    votes = Counter(
        family.name
        for alike in set(instances)
        for family in FAMILIES.values()
        if family.has(*alike)
    )
    return FAMILIES[max(sorted(votes), key=votes.__getitem__)] if votes else None
