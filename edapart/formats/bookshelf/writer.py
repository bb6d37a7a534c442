"""One Bookshelf design a block, ready for a placer."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import numpy as np

from edapart.errors import InputError
from edapart.formats.bookshelf.design import Design
from edapart.formats.bookshelf.floorplan import (
    MAX_ROWS,
    Floorplan,
    Shapes,
    integer_shapes,
    plan_block,
)
from edapart.formats.naming import file_stem
from edapart.formats.text import StrPath, read_text
from edapart.model.arrays import Flags, Ids, Weights
from edapart.netlist.names import Namespace

_EXTENSIONS = ("nodes", "nets", "wts", "pl", "scl")
# What a reader would take for a separator, a comment or a keyword.
_UNSAFE = re.compile(r"[^!-~]|[:#%]|^(?i:n(?=um(?:nodes|terminals|nets|pins)|etdegree))")


@dataclass(frozen=True, kw_only=True)
class Excerpt(Design):
    """A design that holds only some of the vertices of its problem."""

    vertices: Weights  # by node


@dataclass(frozen=True, kw_only=True)
class _Block:
    """A block's share of a design. Each cut net ends on a new terminal."""

    nodes: Weights  # cells, then the design's own terminals
    num_cells: int
    nets: Weights
    pins: Weights  # net by net
    pin_counts: Weights
    is_cut: Flags
    driven_outside: Flags


def write_block_designs(
    design: Design, blocks: Ids, k: int, folder: StrPath, *, utilisation: float = 0.7
) -> None:
    """Write ``<design>_partition<i>.aux`` and its files for each block into ``folder``."""
    if not 0 < utilisation <= 1:
        raise InputError(f"the utilisation is {utilisation}; it must be above 0 and at most 1")
    Path(folder).mkdir(exist_ok=True)
    if isinstance(design, Excerpt):
        blocks = blocks[design.vertices]
    shapes = integer_shapes(design)
    node_space, net_space = Namespace(), Namespace()
    node_names = [node_space.claim(_escape(name)) for name in design.nodes.names]
    net_names = [net_space.claim(_escape(name)) for name in design.nets.names]
    cut_terminals: dict[int, str] = {}

    for index, block in enumerate(_split(design, blocks, k)):
        cut_nets = block.nets[block.is_cut].tolist()
        for net in cut_nets:
            if net not in cut_terminals:
                cut_terminals[net] = node_space.claim(f"partition_{net_names[net]}")
        names = [node_names[node] for node in block.nodes.tolist()]
        names += [cut_terminals[net] for net in cut_nets]
        cells = block.nodes[: block.num_cells]
        plan = plan_block(shapes, cells, len(names) - len(cells), utilisation)
        if plan.num_rows > MAX_ROWS:
            raise InputError(f"a cell of {design.name} is more than {MAX_ROWS} rows tall")
        contents = (
            _nodes_lines(design, shapes, cells, names),
            _nets_lines(design, shapes.scale, block, node_names, net_names, cut_terminals),
            (f"{net_names[net]} {design.nets.weights[net]:.15g}" for net in block.nets.tolist()),
            _placement_lines(plan, names, len(cells)),
            _row_lines(plan, shapes),
        )
        base = f"{file_stem(design.name)}_partition{index}"
        for extension, lines in zip(_EXTENSIONS, contents, strict=True):
            _write(Path(folder, f"{base}.{extension}"), [f"UCLA {extension} 1.0", "", *lines])
        listed = " ".join(f"{base}.{extension}" for extension in _EXTENSIONS)
        _write(Path(folder, f"{base}.aux"), [f"RowBasedPlacement : {listed}"])


def length_unit(nodes_file: StrPath) -> tuple[int, str]:
    """Return how many of a written block's lengths make one unit of the input, and that unit."""
    stated = re.search(r"^# Lengths: ([1-9][0-9]*) per (.+)", read_text(nodes_file), re.MULTILINE)
    return (int(stated[1]), stated[2]) if stated else (1, "unit")


def _escape(name: str) -> str:
    def encode(match: re.Match[str]) -> str:
        return f"%{ord(match[0]):02X}" if match[0].isascii() else quote(match[0])

    return _UNSAFE.sub(encode, name)


def _split(design: Design, blocks: Ids, k: int) -> Iterator[_Block]:
    nets = design.nets
    degrees = np.diff(nets.start)
    net_of_pin = np.repeat(np.arange(len(degrees)), degrees)
    drives = np.array([direction == "O" for direction in nets.directions], np.bool_)
    drivers = np.bincount(net_of_pin[drives], minlength=len(degrees))
    for nodes, pins in zip(_members(blocks, k), _members(blocks[nets.nodes], k), strict=True):
        own_nets, local, counts = np.unique(
            net_of_pin[pins], return_inverse=True, return_counts=True
        )
        own_drivers = np.bincount(local[drives[pins]], minlength=len(own_nets))
        yield _Block(
            nodes=nodes,
            num_cells=int(np.count_nonzero(~design.nodes.is_terminal[nodes])),
            nets=own_nets,
            pins=pins,
            pin_counts=counts,
            is_cut=counts < degrees[own_nets],
            driven_outside=own_drivers < drivers[own_nets],
        )


def _members(blocks: Ids, k: int) -> list[Weights]:
    order = np.argsort(blocks, kind="stable")
    return np.split(order, np.searchsorted(blocks[order], np.arange(1, k)))


def _nodes_lines(
    design: Design, shapes: Shapes, cells: Weights, names: Sequence[str]
) -> Iterator[str]:
    yield f"# Lengths: {shapes.scale} per {design.unit}"
    yield f"NumNodes : {len(names)}"
    yield f"NumTerminals : {len(names) - len(cells)}"
    sizes = zip(names, shapes.widths[cells].tolist(), shapes.heights[cells].tolist(), strict=False)
    yield from (f"  {name} {width} {height}" for name, width, height in sizes)
    # Points, because placers size their density grid by the smallest node that has a height.
    yield from (f"  {name} 0 0 terminal" for name in names[len(cells) :])


def _nets_lines(
    design: Design,
    scale: int,
    block: _Block,
    node_names: Sequence[str],
    net_names: Sequence[str],
    cut_terminals: dict[int, str],
) -> Iterator[str]:
    nets = design.nets
    nodes = nets.nodes[block.pins]
    factor = np.where(design.nodes.is_terminal[nodes], 0, scale)  # terminals shrink to points
    x, y = nets.x_offsets[block.pins] * factor + 0.0, nets.y_offsets[block.pins] * factor + 0.0
    directions = [nets.directions[pin] for pin in block.pins.tolist()]
    pins = zip(nodes.tolist(), directions, x.tolist(), y.tolist(), strict=True)
    lines = [f"  {node_names[node]} {way} : {dx:.10g} {dy:.10g}" for node, way, dx, dy in pins]

    yield f"NumNets : {len(block.nets)}"
    yield f"NumPins : {len(block.pins) + block.is_cut.sum()}"
    end = 0
    for local, net in enumerate(block.nets.tolist()):
        first, end = end, end + int(block.pin_counts[local])
        yield f"NetDegree : {end - first + int(block.is_cut[local])} {net_names[net]}"
        yield from lines[first:end]
        if block.is_cut[local]:
            drives_out = "O" in directions[first:end]
            way = "B" if drives_out == block.driven_outside[local] else "I" if drives_out else "O"
            yield f"  {cut_terminals[net]} {way} : 0 0"


def _placement_lines(plan: Floorplan, names: Sequence[str], num_cells: int) -> Iterator[str]:
    for node, (name, x, y) in enumerate(zip(names, plan.x.tolist(), plan.y.tolist(), strict=True)):
        yield f"{name} {x} {y} : N" + (" /FIXED" if node >= num_cells else "")


def _row_lines(plan: Floorplan, shapes: Shapes) -> Iterator[str]:
    yield f"NumRows : {plan.num_rows}"
    for row in range(plan.num_rows):
        yield "CoreRow Horizontal"
        yield f"  Coordinate : {row * shapes.row_height}"
        yield f"  Height : {shapes.row_height}"
        yield f"  Sitewidth : {shapes.site_width}"
        yield f"  Sitespacing : {shapes.site_width}"
        yield "  Siteorient : N"
        yield "  Sitesymmetry : Y"
        yield f"  SubrowOrigin : 0 NumSites : {plan.sites_in_row}"
        yield "End"


def _write(path: Path, lines: Iterable[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")
