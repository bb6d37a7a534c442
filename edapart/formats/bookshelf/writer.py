"""One Bookshelf design a block, ready for a placer."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.floorplan import MAX_ROWS, integer_shapes, plan_block
from edapart.formats.bookshelf.placed import PlacedDesign, Rows, design_files, escape
from edapart.formats.naming import file_stem
from edapart.netlist.bookshelf import Design, Nets
from edapart.netlist.names import Namespace
from edapart.runtime.arrays import Ids, Indices, rows_of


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
) -> None:
    """Write ``<design>_partition<i>.aux`` and its files into ``folder``. Blocks are by node."""
    if not 0 < utilisation <= 1:
        raise InputError(f"the utilisation is {utilisation}; it must be above 0 and at most 1")
    Path(folder).mkdir(exist_ok=True)
    shapes = integer_shapes(design)
    node_space, net_space = Namespace(), Namespace()
    node_names = [node_space.claim(escape(name)) for name in design.nodes.names]
    net_names = [net_space.claim(escape(name)) for name in design.nets.names]
    cut_terminals: dict[int, str] = {}

    for index, share in enumerate(split_nets(replace(design.nets, names=net_names), blocks, k)):
        if only is not None and index not in only:
            continue
        for net in share.cut_nets:
            if net not in cut_terminals:
                cut_terminals[net] = node_space.claim(f"partition_{net_names[net]}")
        names = [node_names[node] for node in share.nodes.tolist()]
        names += [cut_terminals[net] for net in share.cut_nets]
        cells = share.nodes[~design.nodes.is_terminal[share.nodes]]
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
        base = f"{file_stem(design.name)}_partition{index}"
        for name, text in design_files(placed, base).items():
            Path(folder, name).write_bytes(text)


def split_nets(nets: Nets, blocks: Ids, k: int) -> Iterator[Share]:
    """``blocks`` is by node. A node whose block is ``k`` is in none."""
    degrees = np.diff(nets.start)
    net_of_pin = rows_of(nets.start)
    directions = np.array(nets.directions, "U1")
    drives = directions == "O"
    drivers = np.bincount(net_of_pin[drives], minlength=len(degrees))
    for nodes, pins in zip(_members(blocks, k), _members(blocks[nets.nodes], k), strict=True):
        own, local, counts = np.unique(net_of_pin[pins], return_inverse=True, return_counts=True)
        own_drivers = np.bincount(local[drives[pins]], minlength=len(own))
        is_cut = counts < degrees[own]
        drives_out, driven = (own_drivers > 0)[is_cut], (own_drivers < drivers[own])[is_cut]
        ways = np.where(drives_out == driven, "B", np.where(drives_out, "I", "O"))
        ends = np.cumsum(counts)[is_cut]
        terminals = len(nodes) + np.arange(len(ends))
        yield Share(
            nodes=nodes,
            net_ids=own,
            cut_nets=own[is_cut].tolist(),
            pins=np.insert(pins, ends, -1),
            nets=Nets(
                names=[nets.names[net] for net in own.tolist()],
                weights=nets.weights[own],
                start=np.append(0, np.cumsum(counts + is_cut)),
                nodes=np.insert(np.searchsorted(nodes, nets.nodes[pins]), ends, terminals),
                directions=np.insert(directions[pins], ends, ways).tolist(),
                x_offsets=np.insert(nets.x_offsets[pins], ends, 0),
                y_offsets=np.insert(nets.y_offsets[pins], ends, 0),
            ),
        )


def _members(blocks: Ids, k: int) -> list[Indices]:
    order = np.argsort(blocks, kind="stable")
    return np.split(order, np.searchsorted(blocks[order], np.arange(1, k + 1)))[:k]
