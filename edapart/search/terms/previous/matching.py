"""Find each vertex of today's design in an earlier one."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids, Indices, pair_keys, rows_of
from edapart.search.terms.previous.circuit import LOCAL_NET, Numbers, PinPairs, circuit_of
from edapart.search.terms.previous.names import DESIGNED, same_names, series_of
from edapart.search.terms.previous.percolation import NONE, Percolation

_log = logging.getLogger(__name__)

_TRUSTED = 0.9  # of a series' names must be borne out by their neighbours
_FEWEST_TO_JUDGE = 100  # pins of a series, where only the blocks can bear its names out


class Earlier(NamedTuple):
    """An earlier result. With a netlist, its cells are the first of the vertices."""

    names: Sequence[str]
    blocks: Ids
    netlist: Netlist | None = None
    net_names: Iterable[str] = ()  # as in the design that was partitioned
    order: Indices | None = None  # each cell's place in that design
    replicas: Mapping[str, Sequence[int]] = {}  # their blocks, by the name of the original
    report: Mapping[str, Any] | None = None  # the content of report.json


class Matching(NamedTuple):
    partner: Indices  # by vertex: an earlier one, or NONE
    renamed: Flags  # by vertex: its partner has another name
    resized: Flags  # by vertex: its type is not its partner's
    rewired: Flags  # by vertex: it is on other nets, or a small net of its own has other pins


def match(problem: Problem, names: Sequence[str], earlier: Earlier) -> Matching:
    n, cells = len(names), problem.num_cells
    partner = np.full(n, NONE)
    renamed, resized, rewired = np.zeros((3, n), np.bool_)
    if earlier.netlist is None or not isinstance(problem.source, Netlist):
        new, old = same_names(names, earlier.names)
        partner[new] = old
        if isinstance(problem.source, Netlist):
            partner[_renumbered(problem, names, partner, earlier.blocks)] = NONE
        return Matching(partner, renamed, resized, rewired)

    old_cells, numbers = earlier.netlist.num_cells, Numbers()
    pins = PinPairs(circuit_of(problem.source, numbers), circuit_of(earlier.netlist, numbers))
    new, old = same_names(names[cells:], earlier.names[old_cells:])
    partner[cells + new] = old_cells + old
    namesakes = np.full(cells, NONE)
    new, old = same_names(names[:cells], earlier.names[:old_cells])
    namesakes[new] = old
    partner[:cells] = _match_cells(problem.source, earlier, pins, namesakes)

    new = np.flatnonzero(partner[:cells] != NONE)
    resized[new] = pins.new.types[new] != pins.old.types[partner[new]]
    rewired[_rewired(pins, new, partner[new])] = True
    renamed[new] = partner[new] != namesakes[new]
    return Matching(partner, renamed, resized, rewired)


def _match_cells(netlist: Netlist, earlier: Earlier, pins: PinPairs, namesakes: Indices) -> Indices:
    """Names come first, but ``_12_`` may be another cell today: its neighbours must agree."""
    assert earlier.netlist is not None and earlier.order is not None
    matcher = Percolation(pins, namesakes, earlier.order)
    new = np.flatnonzero(namesakes != NONE)
    old, series = namesakes[new], series_of(netlist.cell_names, new)
    is_alike = pins.new.shapes[new] == pins.old.shapes[old]
    is_sound = is_alike & _borne_out(pins, new, old)
    share = np.bincount(series, is_sound) / np.maximum(np.bincount(series), 1)
    is_trusted = share[series] >= _TRUSTED
    sure = (series == DESIGNED) | (is_trusted & is_sound)
    matcher.accept(new[sure], old[sure])
    if not matcher.is_done:
        matcher.link(_same_ports(netlist, earlier.netlist))
        if (matcher.partner[pins.new.cells] != NONE).mean() < _TRUSTED:
            matcher.link(_same_nets(netlist, earlier.net_names))
            matcher.accept_unique_surroundings()
        matcher.spread()
    has_pins = np.bincount(pins.new.cells, minlength=len(namesakes))[new] > 0
    last = is_trusted | (is_alike & ~has_pins)
    matcher.accept(new[last], old[last])
    return matcher.partner


def _borne_out(pins: PinPairs, new: Indices, old: Indices) -> Flags:
    """By pair: half of its pins meet, in both circuits, a pin of another of the pairs."""
    pairs, new_pins, keys = pins.of(new, old)
    _, which, votes = np.unique(keys, return_inverse=True, return_counts=True)
    is_local = pins.new.is_local
    agreeing = np.bincount(pairs[(votes[which] > 1) & is_local[new_pins]], minlength=len(new))
    local = np.bincount(pins.new.cells[is_local], minlength=len(pins.new.types))[new]
    return np.where(local > 0, 2 * agreeing >= local, pins.new.types[new] == pins.old.types[old])


def _same_ports(new: Netlist, old: Netlist) -> Indices:
    left, right = same_names(*([n for p in d.ports for n in p.bit_names()] for d in (new, old)))
    return pair_keys(new.port_nets[left], old.port_nets[right])


def _same_nets(netlist: Netlist, old_names: Iterable[str]) -> Indices:
    names = list(netlist.net_names(np.arange(netlist.num_nets, dtype=np.int32)))
    new, old = same_names(names, list(old_names))
    return (new << 32 | old)[series_of(names, new) == DESIGNED]


def _rewired(pins: PinPairs, new: Indices, old: Indices) -> Indices:
    _, new_pins, keys = pins.of(new, old)
    _, which, votes = np.unique(keys, return_inverse=True, return_counts=True)
    now, before = pins.new.degrees[keys >> 32], pins.old.degrees[keys & 0xFFFFFFFF]
    pins_at_most = np.maximum(now, before)
    is_same = np.zeros(len(pins.new.cells), np.bool_)
    # On a large net, only the pins that joined it count.
    is_same[new_pins] = np.where(
        now > LOCAL_NET, 2 * votes[which] > now, votes[which] == pins_at_most
    )
    return pins.new.cells[~is_same]


def _renumbered(problem: Problem, names: Sequence[str], partner: Indices, blocks: Ids) -> Indices:
    """Without the earlier netlist: the cells of each series whose blocks look drawn by lot."""
    hypergraph, cells = problem.hypergraph, np.flatnonzero(partner[: problem.num_cells] != NONE)
    series = np.zeros(len(partner), np.int64)
    series[cells] = series_of(names, cells)
    net_of_pin = rows_of(hypergraph.net_start)
    first, second = hypergraph.pins[:-1], hypergraph.pins[1:]
    near = (net_of_pin[:-1] == net_of_pin[1:]) & (partner[first] != NONE)
    near &= (partner[second] != NONE) & (np.diff(hypergraph.net_start)[net_of_pin[1:]] <= 4)
    first, second = first[near], second[near]
    together = blocks[partner[first]] == blocks[partner[second]]
    judged = np.bincount(series[first], minlength=series.max() + 1)
    share = np.bincount(series[first], together, len(judged)) / np.maximum(judged, 1)
    by_lot = ((np.bincount(blocks[partner[cells]]) / max(len(cells), 1)) ** 2).sum()
    is_void = (judged >= _FEWEST_TO_JUDGE) & (share < (1 + by_lot) / 2)
    is_void[DESIGNED] = False
    void = np.flatnonzero(is_void[series])
    if len(void):
        _log.warning(
            "%d generated names, such as %s, seem to be other cells today, and are passed over; "
            "give --previous a whole output folder to match them by their neighbours",
            len(void),
            problem.describe(void[0]),
        )
    return void
