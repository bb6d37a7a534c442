"""One Bookshelf design a block, ready for a placer."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.floorplan import MAX_ROWS, integer_shapes, plan_block
from edapart.formats.bookshelf.placed import PlacedDesign, Rows, design_pieces, escaped
from edapart.formats.naming import file_stem
from edapart.netlist.bookshelf import Design, Nets, PinKind
from edapart.netlist.namespace import Namespace
from edapart.runtime.arrays import Ids, Indices, firsts, stable_order
from edapart.runtime.texts import beside, chained, texts, write_pieces
from edapart.runtime.workers.threads import IN_TURN, Jobs


@dataclass(frozen=True, kw_only=True)
class Share:
    """A block's share of a design. Each cut net ends on a new terminal, after its own nodes."""

    nodes: Indices  # cells, then the design's own terminals
    net_ids: Indices
    cut_nets: list[int]  # by new terminal
    pins: Indices  # by pin of ``nets``: the design's pin, or -1 on a new terminal
    nets: Nets


def write_block_designs(
    design: Design,
    blocks: Ids,
    k: int,
    folder: StrPath,
    *,
    utilisation: float = 0.7,
    only: Container[int] | None = None,
    jobs: Jobs = IN_TURN,
) -> None:
    """Write ``<design>_partition<i>.aux`` and its files into ``folder``. Blocks are by node."""
    if not 0 < utilisation <= 1:
        raise InputError(f"the utilisation is {utilisation}; it must be above 0 and at most 1")
    Path(folder).mkdir(exist_ok=True)
    shapes, node_space = integer_shapes(design), Namespace()
    node_names = node_space.claim_all(escaped(design.nodes.names))
    net_names = Namespace().claim_all(escaped(design.nets.names))
    sharing = _Sharing(replace(design.nets, names=net_names), blocks, k)
    written = [block for block in range(k) if only is None or block in only]
    cut = sharing.cut_nets(written)
    terminals = node_space.claim_all(beside("partition_", net_names.take(cut)))
    by_net = np.argsort(cut)

    def write(block: int) -> None:
        share = sharing.share(block)
        own = terminals.take(by_net[np.searchsorted(cut, share.cut_nets, sorter=by_net)])
        cells = share.nodes[~design.nodes.is_terminal[share.nodes]]
        names = chained(node_names.take(share.nodes), own)
        num_rows, sites, corners = plan_block(shapes, cells, len(names) - len(cells), utilisation)
        if num_rows > MAX_ROWS:
            raise InputError(f"a cell of {design.name} is more than {MAX_ROWS} rows tall")
        placed = PlacedDesign(
            scale=shapes.scale,
            unit=design.unit,
            names=names,
            sizes=np.column_stack([shapes.widths[cells], shapes.heights[cells]]),
            corners=corners,
            nets=share.nets,
            rows=Rows(0, 0, shapes.site_width, shapes.row_height, sites, ["N"] * num_rows),
        )
        base = f"{file_stem(design.name)}_partition{block}"
        for name, pieces in design_pieces(placed, base).items():
            write_pieces(Path(folder, name), pieces)

    for block in written:
        jobs.add(write, block)


def split_nets(nets: Nets, blocks: Ids, k: int) -> Iterator[Share]:
    """``blocks`` is by node. A node whose block is ``k`` is in none."""
    return map(_Sharing(nets, blocks, k).share, range(k))


class _Sharing:
    def __init__(self, nets: Nets, blocks: Ids, k: int) -> None:
        self._nets, self._names, self._degrees = nets, texts(nets.names), np.diff(nets.start)
        self._net_of_pin = np.repeat(np.arange(len(self._degrees), dtype=np.int32), self._degrees)
        self._kinds = [*nets.kinds, *map(PinKind, "BIO")]  # the last are for the new terminals
        self._drives = np.array([kind.direction == "O" for kind in self._kinds])[nets.pin_kinds]
        self._drivers = np.bincount(self._net_of_pin[self._drives], minlength=len(self._degrees))
        self._block_of_pin = blocks.take(nets.nodes)
        self._nodes, self._pins = _members(blocks, k), _members(self._block_of_pin, k)
        self._place = np.zeros(len(blocks), np.int64)  # of a node in its block
        for nodes in self._nodes:
            self._place[nodes] = np.arange(len(nodes))

    def cut_nets(self, blocks: Sequence[int]) -> Indices:
        """Those of some blocks, in the order in which they come up."""
        owners, nets = self._block_of_pin, self._net_of_pin
        is_cut = np.zeros(len(self._degrees), np.bool_)
        is_cut[nets[1:][(owners[1:] != owners[:-1]) & (nets[1:] == nets[:-1])]] = True
        pins = np.flatnonzero(is_cut[nets])
        pins = pins[np.isin(owners[pins], blocks)]
        met = nets[pins[stable_order(owners[pins])]]
        return met[np.sort(np.unique(met, return_index=True)[1])].astype(np.int64)

    def share(self, block: int) -> Share:
        nets, nodes, pins = self._nets, self._nodes[block], self._pins[block]
        first = np.flatnonzero(firsts(of_pins := self._net_of_pin[pins]))
        own, counts = of_pins[first].astype(np.int64), np.diff(first, append=len(pins))
        is_cut = counts < self._degrees[own]
        ends, driving = np.cumsum(counts)[is_cut], np.append(0, np.cumsum(self._drives[pins]))
        drivers = driving[ends] - driving[first[is_cut]]
        drives_out, driven = drivers > 0, drivers < self._drivers[own[is_cut]]
        ways = len(nets.kinds) + np.where(drives_out == driven, 0, np.where(drives_out, 1, 2))
        terminals = len(nodes) + np.arange(len(ends))
        return Share(
            nodes=nodes,
            net_ids=own,
            cut_nets=own[is_cut].tolist(),
            pins=np.insert(pins, ends, -1),
            nets=Nets(
                names=self._names.take(own),
                weights=nets.weights[own],
                start=np.append(0, np.cumsum(counts + is_cut)),
                nodes=np.insert(self._place.take(nets.nodes.take(pins)), ends, terminals),
                kinds=self._kinds,
                pin_kinds=np.insert(nets.pin_kinds.take(pins), ends, ways),
            ),
        )


def _members(blocks: Ids, k: int) -> list[Indices]:
    order = stable_order(blocks)
    ends = blocks.searchsorted(np.arange(1, k + 1, dtype=blocks.dtype), sorter=order)
    return np.split(order, ends)[:k]
