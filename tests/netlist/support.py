"""Paths, and a description of a netlist that does not depend on how it was written."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from edapart.formats.verilog import read_verilog, write_block_netlists

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "formats"
SHARED = ROOT.parent / "shared"
LIBRARIES = {"libs": [SAMPLES / "liberty/cells.lib"], "lefs": [SAMPLES / "lef/cells.lef"]}

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is absent")


def read_source(folder, text, **options):
    path = folder / "design.v"
    path.write_text(text, encoding="utf-8")
    return read_verilog([path], **options)


def write_blocks(problem, folder, blocks=None, k=3, seed=0, **options):
    """Write the block netlists, of a random split by default, and return the files."""
    if blocks is None:
        blocks = np.random.default_rng(seed).integers(0, k, problem.hypergraph.num_vertices)
    target = folder / "netlists"
    target.mkdir()
    write_block_netlists(problem, blocks, k, target, **options)
    return sorted(target.iterdir())


def circuit(problem, *, in_blocks=False):
    """Return ``(cells, nets)``: name -> (type, parameters, attributes), and sets of terminals.

    A terminal is "cell.pin.place", "port.place" or a constant; places count from the left.
    ``in_blocks`` drops the name of the block from each cell's.
    """
    netlist = problem.source
    cells, terminals = {}, defaultdict(set)
    nets = iter(netlist.pin_nets.tolist())
    for cell, path in enumerate(netlist.cell_names):
        name = path.partition("/")[2] if in_blocks else path
        kind = netlist.kinds[netlist.cell_kinds[cell]]
        cells[name] = (kind.type, kind.parameters, netlist.cell_attributes[cell])
        for pin in kind.pins:
            for place in range(pin.width):
                terminals[next(nets)].add(f"{name}.{pin.name}.{place}")
    for port in netlist.ports:
        for place, net in enumerate(port.nets):
            terminals[net].add(f"{port.name}.{place}")
    merged = defaultdict(set)
    for net, found in terminals.items():
        net = netlist.ties.get(net, net)
        merged[net] |= found | set("01xz"[net : net + 1])
    return cells, set(map(frozenset, merged.values()))


def nets_of(*groups):
    return {frozenset(group.split()) for group in groups}


def edge_pins(netlist):
    """For each hyperedge, its (vertex, pin) pairs. A port's pin is empty."""
    pins = [pin for kind in netlist.cell_kinds for pin in netlist.pin_names(netlist.kinds[kind])]
    pins += [""] * len(netlist.port_nets)
    edges = {net: [] for net in netlist.edge_nets.tolist()}
    for net, vertex, pin in zip(*netlist.incidences(), pins, strict=True):
        edges.get(net, []).append((int(vertex), pin))
    return list(edges.values())
