"""From the files of a Bookshelf design to a problem."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.files import ROLES, find_files
from edapart.formats.bookshelf.fpga import has_typed_cells, read_fpga_design
from edapart.formats.bookshelf.ispd98 import read_ispd98
from edapart.formats.bookshelf.nets import read_nets
from edapart.formats.bookshelf.nodes import read_blocks, read_nodes
from edapart.formats.bookshelf.placement import read_positions, read_site
from edapart.formats.bookshelf.weights import apply_weights
from edapart.formats.naming import design_name, extension
from edapart.formats.numbers import scale_to_integers
from edapart.hypergraph.hypergraph import MAX_TOTAL_WEIGHT, Hypergraph
from edapart.netlist.bookshelf import Design, FpgaDesign, Nodes
from edapart.netlist.lookup import name_pattern
from edapart.netlist.namespace import Namespace
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags

_log = logging.getLogger(__name__)


def read_bookshelf(paths: Sequence[StrPath], *, ignore_nets: Sequence[str] = ()) -> Problem:
    """Read a design from its .aux, from one of its files, or from several of them."""
    path = paths[0]
    design = _read_design(find_files(paths), path)
    nodes, nets = design.nodes, design.nets
    if max(nodes.areas.sum(), nets.weights.sum()) > MAX_TOTAL_WEIGHT:
        raise InputError("the cell areas or the net weights sum to more than 2**61", path)
    areas, vertex_scale = scale_to_integers(nodes.areas, f"{path}: cell area")
    kept = _kept_nets(nets.names, ignore_nets, path)
    weights, net_scale = scale_to_integers(nets.weights[kept], f"{path}: net weight")
    degrees = np.diff(nets.start)
    start, pins = np.append(0, np.cumsum(degrees[kept])), nets.nodes[np.repeat(kept, degrees)]
    return Problem(
        hypergraph=Hypergraph.from_csr(
            start, pins, len(nodes.names), vertex_weights=areas, net_weights=weights
        ),
        name=design.name,
        num_ports=int(nodes.is_terminal.sum()),
        vertex_scale=vertex_scale,
        net_scale=net_scale,
        names=nodes.names,
        net_names=list(compress(nets.names, kept)),
        cell_types=design.cell_types if isinstance(design, FpgaDesign) else None,
        source=design,
    )


def _kept_nets(names: Sequence[str], ignored: Sequence[str], path: StrPath) -> Flags:
    kept = np.ones(len(names), np.bool_)
    idle = []
    for pattern in ignored:
        glob = name_pattern(pattern)
        matches = [net for net, name in enumerate(names) if glob.fullmatch(name)]
        kept[matches] = False
        if not matches:
            idle.append(pattern)
    if idle:
        _log.warning("%s: %d --ignore-net patterns match no net: %s", path, len(idle), idle)
    return kept


def _read_design(files: dict[str, Path], path: StrPath) -> Design:
    if "netD" not in files and "nodes" in files and has_typed_cells(files["nodes"]):
        return read_fpga_design(files, design_name(path))
    if "lib" in files and extension(path) not in ROLES:
        _log.warning("%s: the listed file %s is not used", path, files["lib"].name)
    if "netD" in files:
        nodes, nets = read_ispd98(files["netD"], files.get("are"))
    else:
        nodes = read_nodes(files["nodes"]) if "nodes" in files else read_blocks(files["blocks"])
        nets = read_nets(files["nets"], nodes)
    if "wts" in files:
        nodes, nets = apply_weights(files["wts"], nodes, nets)
    if "pl" in files:
        read_positions(files["pl"], nodes, kept=False)
    namespace = Namespace(nets.names)
    names = [name or namespace.claim(f"net{net}") for net, name in enumerate(nets.names)]
    return Design(
        name=design_name(path),
        nodes=_with_all_areas(nodes, path),
        nets=replace(nets, names=names),
        site=read_site(files["scl"]) if "scl" in files else None,
    )


def _with_all_areas(nodes: Nodes, path: StrPath) -> Nodes:
    missing = np.isnan(nodes.areas)
    if not missing.any():
        return nodes
    known = np.sort(nodes.areas[~missing & ~nodes.is_terminal])
    area = known[len(known) // 2] if len(known) else 1.0
    message = "%s: %d cells, such as %r, have no size and weigh %g each"
    _log.warning(message, path, missing.sum(), nodes.names[int(missing.argmax())], area)
    return replace(nodes, areas=np.where(missing, area, nodes.areas))
