"""Read the block netlists of a partition back as one design, with the names of both levels."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from edapart.errors import InputError
from edapart.flow.chip.block_files import block_netlist, refuse_shared_kinds, shared_modules
from edapart.flow.floorplan.circuit import ANY_ROW, FLIPPED_ROW, MACRO_ROWS, UPRIGHT_ROW, Circuit
from edapart.formats.bookshelf.floorplan import integer_shapes
from edapart.formats.bookshelf.from_netlist import NetlistDesign, design_of_netlist
from edapart.formats.naming import file_stem
from edapart.formats.text import read_text
from edapart.formats.verilog import read_verilog
from edapart.formats.workspace import read_figures
from edapart.netlist.bookshelf import Site
from edapart.netlist.cells import CONSTANTS, FLOATING
from edapart.netlist.clocks import find_clock_nets
from edapart.netlist.library import Direction, Library, LibraryCell
from edapart.netlist.names import Scope, opensta_name
from edapart.netlist.namespace import Namespace
from edapart.netlist.netlist import Netlist, signal_nets, supply_nets
from edapart.problem.from_netlist import netlist_of
from edapart.problem.physical import find_physical_cells
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags, Ids, Indices, Reals, rows_of

_log = logging.getLogger(__name__)

_ESCAPE = re.compile(r"\\(.)")


@dataclass(frozen=True, kw_only=True, eq=False)
class BlockDesign:
    """Nodes and nets have their names of the original design. DEF names are OpenROAD's."""

    k: int
    design: NetlistDesign
    blocks: Ids  # by cell
    sizes: Reals  # by cell, in um
    site_name: str
    site: Site
    cell_types: Sequence[str]
    port_directions: Sequence[str]
    names_in_chip: Sequence[str]  # by node, for DEF
    names_in_block: Sequence[str]  # by cell, for DEF
    def_net_names: Sequence[str]
    block_ports: dict[tuple[int, int], str]  # by net and block
    num_left_out: int  # physical cells
    num_tied: int  # signal pins and ports on a constant or a supply
    shapeless_types: Sequence[str]  # of the cells without a LEF footprint
    library: Library
    instances: Sequence[str]  # by block: its name in the top module
    top_cell_nets: Indices  # the nets of cells that lie in no block
    top_cell_area: float  # theirs, in um^2
    clock_nets: frozenset[int]

    @property
    def has_one_site_cell(self) -> bool:
        """Without one, a single free site between two cells can never be filled."""
        widths = (cell.width or 0 for cell in self.library.cells.values() if not cell.is_macro)
        return any(round(width / self.site.width) == 1 for width in widths)

    def circuit(self, scale: int) -> Circuit:
        """With lengths in units of which ``scale`` make a micron."""
        nets = self.design.nets
        cells = {
            name: self.library.cells.get(name) or LibraryCell(name) for name in self.cell_types
        }
        kinds = _row_kinds(cells, self.library, self.site)
        return Circuit(
            k=self.k,
            site=(round(self.site.width * scale), round(self.site.height * scale)),
            sizes=np.ceil(self.sizes * scale - 1e-6).astype(np.int64),
            blocks=self.blocks,
            num_ports=len(self.port_directions),
            start=nets.start,
            nodes=nets.nodes,
            offsets=np.column_stack([nets.x_offsets, nets.y_offsets]) * scale,
            row_kinds=np.array([kinds[name] for name in self.cell_types], np.int32),
            clock_nets=self.clock_nets,
            may_mirror=np.array([cells[name].may_mirror for name in self.cell_types], np.bool_),
        )


def _row_kinds(cells: Mapping[str, LibraryCell], library: Library, site: Site) -> dict[str, int]:
    """An upright row has at its bottom the rail that most cells of one row have there."""

    def rows(cell: LibraryCell) -> int:
        return round((cell.height or 0) / site.height)

    rails = Counter(c.bottom_rail for c in library.cells.values() if rows(c) == 1 and c.bottom_rail)
    upright = max(rails, key=rails.__getitem__, default="GROUND")

    def kind(cell: LibraryCell) -> int:
        if rows(cell) not in range(2, MACRO_ROWS + 1, 2):
            return ANY_ROW
        return UPRIGHT_ROW if cell.bottom_rail in ("", upright) else FLIPPED_ROW

    return {name: kind(cell) for name, cell in cells.items()}


def read_block_design(
    partition: Path, lefs: Sequence[Path], libs: Sequence[Path], site_name: str
) -> BlockDesign:
    report = read_figures(partition / "report.json", "design")
    top, k = report["design"], report["k"]
    files = [block_netlist(partition, top, block) for block in range(k)]
    files.append(files[0].with_name(f"{file_stem(top)}.v"))
    if not files[-1].exists():
        raise InputError("holds no Verilog netlists, and a floorplan needs them", partition)
    refuse_shared_kinds(partition)
    problem = read_verilog([*files, *shared_modules(files[0])], libs=libs, lefs=lefs, top=top)
    design = block_design(problem, k, site_name, files[-1])
    return _with_original_spellings(design, partition)


def block_design(
    problem: Problem, k: int, site_name: str, path: Path, *, has_top_cells: bool = False
) -> BlockDesign:
    """``problem`` is the blocks under their top module, which is in the file ``path``."""
    netlist = netlist_of(problem)
    instances = _block_instances(netlist, k, path)
    plain = _without([scope.prefix for scope in instances])
    in_top = np.array([not plain.match(name) for name in netlist.cell_names], np.bool_)
    if in_top.any() and not has_top_cells:
        raise InputError(
            f"the cell {netlist.cell_names[int(in_top.argmax())]!r} is in no block", path
        )
    # Fill and taps belong to an earlier placement. A cell that a signal reaches stays.
    is_wired = np.bincount(problem.hypergraph.pins, minlength=netlist.num_cells) > 0
    left_out = np.flatnonzero(find_physical_cells(netlist) & ~is_wired[: netlist.num_cells])
    is_supply_port = _supply_ports(netlist)
    supply_ports = netlist.num_cells + np.flatnonzero(is_supply_port)
    unplaced = np.concatenate([left_out, np.flatnonzero(in_top), supply_ports])
    design = design_of_netlist(replace(problem, physical_cells=unplaced.astype(np.int32)))
    if design is None:
        raise InputError("no cell has a footprint; a floorplan needs the cells' LEF files")
    cells = design.vertices[~design.nodes.is_terminal]
    site_name, site = _site(netlist, site_name)
    shapes = integer_shapes(replace(design, site=site))

    spelled = _without([scope.opensta_prefix for scope in instances])
    block_of = {scope.prefix: block for block, scope in enumerate(instances)}
    paths = [netlist.cell_names[cell] for cell in cells.tolist()]
    names = [plain.sub("", name) for name in paths]
    owners = [whole.removesuffix(name) for whole, name in zip(paths, names, strict=True)]
    in_design = netlist.opensta_cell_names()
    in_block = [spelled.sub("", in_design[cell]) for cell in cells.tolist()]
    port_names = design.nodes.names[len(cells) :]
    def_ports = [
        opensta_name(port.name) + bit[len(port.name) :]
        for port in netlist.ports
        for bit in port.bit_names()
    ]
    def_ports = list(compress(def_ports, ~is_supply_port))
    directions = [port.direction for port in netlist.ports for _ in port.nets]
    cell_types = [netlist.kinds[kind].type for kind in netlist.cell_kinds[cells].tolist()]
    is_shapeless = (design.nodes.widths * design.nodes.heights)[: len(cells)] == 0

    areas = problem.hypergraph.vertex_weights[: netlist.num_cells, 0]
    net_space = Namespace()
    net_names = [net_space.claim(plain.sub("", name)) for name in design.nets.names]
    def_net_names = [opensta_name(name) for name in net_names]
    net_of_pin = rows_of(design.nets.start)
    for pin in np.flatnonzero(design.nets.nodes >= len(cells))[::-1].tolist():
        def_net_names[net_of_pin[pin]] = def_ports[design.nets.nodes[pin] - len(cells)]
    return BlockDesign(
        k=k,
        design=replace(
            design,
            nodes=replace(design.nodes, names=[*names, *port_names]),
            nets=replace(design.nets, names=net_names),
        ),
        blocks=np.array([block_of[owner] for owner in owners], np.int32),
        sizes=np.column_stack([shapes.widths, shapes.heights])[: len(cells)] / shapes.scale,
        site_name=site_name,
        site=Site(shapes.site_width / shapes.scale, shapes.row_height / shapes.scale),
        cell_types=cell_types,
        port_directions=list(compress(directions, ~is_supply_port)),
        names_in_chip=[*in_block, *def_ports],
        names_in_block=in_block,
        def_net_names=def_net_names,
        block_ports=_block_ports(netlist, instances),
        num_left_out=len(left_out),
        num_tied=_count_tied(netlist, design.vertices),
        shapeless_types=sorted(set(compress(cell_types, is_shapeless))),
        library=netlist.library,
        instances=[scope.opensta_prefix.removesuffix("/") for scope in instances],
        clock_nets=frozenset(
            np.flatnonzero(find_clock_nets(netlist).is_clock[netlist.edge_nets]).tolist()
        ),
        top_cell_area=float(areas[in_top].sum()) / problem.vertex_scale,
        top_cell_nets=np.flatnonzero(
            np.isin(netlist.edge_nets, netlist.pin_nets[in_top[netlist.pin_cells]])
        ),
    )


def _supply_ports(netlist: Netlist) -> Flags:
    """By port bit. An output on a supply net is a signal that is tied to it."""
    feeds = [port.direction is not Direction.OUTPUT for port in netlist.ports for _ in port.nets]
    return supply_nets(netlist)[netlist.port_nets] & np.array(feeds, np.bool_)


def _count_tied(netlist: Netlist, vertices: Indices) -> int:
    nets, owners = netlist.incidences()
    is_tied = ~signal_nets(netlist)[nets] & (nets != FLOATING) & np.isin(owners, vertices)
    is_supply = np.array([pin.is_supply for pin in netlist.kind_pins], np.bool_)
    is_tied[: len(netlist.pin_nets)] &= ~is_supply[netlist.pin_roles]
    return int(is_tied.sum())


def _site(netlist: Netlist, name: str) -> tuple[str, Site | None]:
    library = netlist.library
    if site := library.sites.get(name) or library.core_site:
        if name and name != site.name:
            _log.warning("the LEF files have no site %r, so the rows are of %s", name, site.name)
        return site.name, Site(site.width, site.height)
    if library.sites:
        raise InputError(f"the LEF files have no site {name!r}, but {', '.join(library.sites)}")
    _log.warning("the LEF files define no site, so its size is taken from the cells")
    return name or next((cell.site for cell in library.cells.values() if cell.site), "core"), None


def _block_instances(netlist: Netlist, k: int, path: Path) -> list[Scope]:
    pattern = re.compile(rf"{re.escape(netlist.name)}_partition(\d+)(?:_\d+)?_inst(?:_\d+)?/")
    found = {int(m[1]): scope for scope in netlist.scopes if (m := pattern.fullmatch(scope.prefix))}
    if sorted(found) != list(range(k)):
        raise InputError(f"does not instantiate the {k} blocks of report.json", path)
    return [found[block] for block in range(k)]


def _without(prefixes: Sequence[str]) -> re.Pattern[str]:
    return re.compile(f"^(?:{'|'.join(map(re.escape, prefixes))})")


def _with_original_spellings(design: BlockDesign, partition: Path) -> BlockDesign:
    """A block's flat netlist no longer tells which slashes were hierarchy, or brackets a bus."""
    flat = (line.rpartition(" ")[0] for line in read_text(partition / "blocks.txt").splitlines())
    cells = dict(zip(flat, read_text(partition / "instances.txt").splitlines(), strict=False))
    count, listed = len(design.blocks), partition / "nets.txt"
    names = map(cells.get, design.design.nodes.names[:count], design.names_in_chip)
    spelled = read_text(listed).splitlines() if listed.exists() else []
    nets = {opensta_name(_ESCAPE.sub(r"\1", name)): name for name in spelled}
    return replace(
        design,
        names_in_chip=[*names, *design.names_in_chip[count:]],
        def_net_names=[nets.get(name, name) for name in design.def_net_names],
    )


def _block_ports(netlist: Netlist, instances: Sequence[Scope]) -> dict[tuple[int, int], str]:
    """A block's first name for each net. For a net that leaves the block, that is its port."""
    edge_of = dict(zip(netlist.edge_nets.tolist(), range(len(netlist.edge_nets)), strict=True))
    names: dict[tuple[int, int], str] = {}
    for block, scope in enumerate(instances):
        nets = netlist.bit_nets[scope.bit_offset : scope.bit_offset + scope.signals.end].tolist()
        for bit in range(len(CONSTANTS), len(nets)):
            if nets[bit] in edge_of:
                names.setdefault((edge_of[nets[bit]], block), "".join(scope.signals.describe(bit)))
    return names
