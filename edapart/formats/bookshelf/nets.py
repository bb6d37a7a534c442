"""The .nets file."""

import logging
import re
from array import array
from functools import cache

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.records import Records
from edapart.netlist.bookshelf import Nets, Nodes, PinKind, plain_nets
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)

_NET_HEADER = re.compile(r"netdegree(?:\s*:\s*|\s+)(\S+)(?:\s+(\S+).*)?", re.IGNORECASE)
_DIRECTIONS = {
    spelling: word[0] if word in ("I", "IN", "INPUT", "O", "OUT", "OUTPUT") else "B"
    for word in ("I", "IN", "INPUT", "O", "OUT", "OUTPUT", "B", "INOUT", "U")
    for spelling in (word, word.lower(), word.title())
}


def read_nets(path: StrPath, nodes: Nodes) -> Nets:
    """Read the nets. One without a name gets the empty name."""
    records = Records(path, "NumNets", "NumPins")
    index = nodes.index()
    names: list[str] = []
    kinds: list[PinKind] = []
    kind_of = cache(PinKind)  # equal pins share one object
    start, pins = array("q"), array("q")
    degree = net_line = 0

    def close_net() -> None:
        if start and len(pins) - start[-1] != degree:
            cause = f"NetDegree is {degree}, but the net has {len(pins) - start[-1]} pins"
            raise InputError(cause, path, net_line)
        start.append(len(pins))

    for words in records:
        node = index.get(words[0])
        if node is None and (header := _NET_HEADER.fullmatch(" ".join(words))):
            close_net()
            degree, net_line = records.count(header[1], "NetDegree"), records.line
            names.append(header[2] or "")
        elif not names:
            raise records.error(f"expected 'NetDegree : COUNT [NAME]', found {words[0][:40]!r}")
        elif node is None:
            raise records.error(f"the design has no node {words[0][:200]!r}")
        else:
            fields = " ".join(words[1:]).replace(":", " ").split()
            direction = _DIRECTIONS.get(fields[0]) if fields else None
            pins.append(node)
            offset = _offset(fields[1:] if direction else fields, node, nodes, records)
            kinds.append(kind_of(direction or "B", *offset))
    close_net()
    if not names and not records.declares("NumNets"):
        raise records.error("holds no nets; if that is right, say 'NumNets : 0'")
    records.check_count("NumNets", len(names))
    nets = plain_nets(names, start, pins, kinds)
    _check_pin_count(records, nodes.is_terminal[nets.nodes])
    return nets


def _check_pin_count(records: Records, on_terminal: Flags) -> None:
    """Some writers count too few, leaving out the pads. Missing pins are never accepted."""
    declared, found = records.declared("NumPins"), len(on_terminal)
    omits_pads = declared == found - np.count_nonzero(on_terminal)
    if declared is not None and declared < found and (omits_pads or records.declares("NumNets")):
        reason = ", with those of terminals" if omits_pads else ""
        message = "%s: NumPins is %d, but the nets have %d pins%s; all are read"
        _log.warning(message, records.path, declared, found, reason)
    else:
        records.check_count("NumPins", found)


def _offset(fields: list[str], node: int, nodes: Nodes, records: Records) -> tuple[float, float]:
    if not fields:
        return 0.0, 0.0
    if len(fields) == 1:
        raise records.error(f"expected a direction or an x and a y offset, found {fields[0]!r}")
    x = records.number(fields[0].removeprefix("%"), "pin offset")
    y = records.number(fields[1].removeprefix("%"), "pin offset")
    if fields[0][0] == "%":  # GSRC gives offsets as percentages of the block's size
        x *= nodes.widths[node] / 100
    if fields[1][0] == "%":
        y *= nodes.heights[node] / 100
    return x, y
