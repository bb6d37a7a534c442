"""The design's constraints for the top over its abstracts, and for the whole once routed."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.formats.sdc.writer import sdc_text
from edapart.netlist.hierarchy.block_kinds import BlockKinds
from edapart.netlist.library import Direction
from edapart.netlist.sdc import Command, Reference, Word
from edapart.timing.block_clocks import kinds_in
from edapart.timing.block_names import INNER, DesignNames, cell_and_pin
from edapart.timing.timed import Timed

_log = logging.getLogger(__name__)


class TopConstraints(NamedTuple):
    top: bytes
    whole: bytes
    is_complete: bool = True  # the top has all that the design says


def top_and_whole(
    timed: Timed, kinds: BlockKinds, instances: Sequence[str]
) -> TopConstraints | None:
    """None if the design's own file serves for both: it is in the library's units, and names
    nothing within the design."""
    names_inner = any(kinds_in(command.words).intersection(INNER) for command in timed.commands)
    if not (names_inner or timed.is_converted):
        return None
    carrier = _Carrier(timed, kinds, instances)
    top, whole = carrier.carried(sees_into_blocks=False), carrier.carried(sees_into_blocks=True)
    if carrier.lost:
        message = "the timing of the whole leaves out %d nets or pins of modules, such as %r"
        _log.warning(message, len(carrier.lost), min(carrier.lost))
    if dropped := len(timed.commands) - len(top):
        _log.warning(
            "the top's SDC leaves out %d commands on objects within the blocks, so it times the "
            "paths between blocks without them",
            dropped,
        )
    units = timed.netlist.library.units
    texts = sdc_text(top, units), sdc_text(whole, units)
    if not (is_complete := texts[0] == texts[1] and not carrier.lost):
        _log.warning("the top skews no block's clock, as its worst path may be a false one")
    return TopConstraints(*texts, is_complete)


class _Carrier:
    def __init__(self, timed: Timed, kinds: BlockKinds, instances: Sequence[str]) -> None:
        self._timed, self._blocks, self._instances = timed, kinds.blocks, instances
        self._names = DesignNames(timed.netlist, kinds.blocks, keep_hierarchy=False)
        self._names.share(kinds)
        self.lost: set[str] = set()

    def carried(self, *, sees_into_blocks: bool) -> list[Command]:
        """A command goes when one of its lists is left empty. So does a clock that it creates."""
        kept, gone = [], set[Reference]()
        for command in self._timed.commands:
            words: list[Word] = []
            for word in command.words:
                if isinstance(word, tuple):
                    found = (
                        self._renamed(r, command, sees_into_blocks) for r in word if r not in gone
                    )
                    word = tuple(filter(None, found))
                if word == () and words[-1:] == ["-group"]:
                    words.pop()
                else:
                    words.append(word)
            # A group that is left alone would be parted from every other clock.
            is_alone = words.count("-group") < min(list(command.words).count("-group"), 2)
            if () not in words and not is_alone:
                kept.append(command._replace(words=words))
            elif command.name.startswith("create_"):
                gone.add(Reference("clocks", str(command.value("-name"))))
        return kept

    def _renamed(self, reference: Reference, command: Command, sees: bool) -> Reference | None:
        kind, name = reference
        if kind not in INNER:
            return reference
        cell, pin = cell_and_pin(self._timed.netlist, reference)
        # Layout renames nets and has no modules, so the driver stands for a net or a clock's pin.
        if cell < 0 and (kind == "nets" or command.name.startswith("create_")):
            cell, pin = self._driver(name)
        if cell < 0:
            self.lost.add(name)
            return None
        block = self._blocks[cell]
        if block < len(self._instances) and not sees:
            return None
        prefix = f"{self._instances[block]}/" if block < len(self._instances) else ""
        path = prefix + self._names.spelled[cell]
        return Reference("pins", f"{path}/{pin}") if pin else Reference("cells", path)

    def _driver(self, name: str) -> tuple[int, str]:
        netlist = self._timed.netlist
        net = netlist.net_index.find(name)
        for place in np.flatnonzero(netlist.pin_nets == net).tolist():
            pin = netlist.kind_pins[netlist.pin_roles[place]]
            if pin.direction is Direction.OUTPUT and pin.width == 1:
                return int(netlist.pin_cells[place]), pin.name
        return -1, ""
