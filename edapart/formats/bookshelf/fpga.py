"""The Bookshelf dialect of the FPGA placement contests: cells have types, and pins have names."""

import logging
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.nodes import TERMINAL_KINDS
from edapart.formats.bookshelf.placement import read_positions
from edapart.formats.bookshelf.records import Records
from edapart.formats.bookshelf.weights import apply_weights
from edapart.formats.naming import file_stem
from edapart.formats.text import read_text
from edapart.netlist.bookshelf import FpgaDesign, Nets, Nodes, PinKind, plain_nets
from edapart.runtime.arrays import Ids, rows_of

_log = logging.getLogger(__name__)


def has_typed_cells(nodes_file: StrPath) -> bool:
    """Whether a .nodes file starts with ``NAME TYPE``, where others have counts or sizes."""
    records = Records(nodes_file, "NumNodes", "NumTerminals")
    words = next(iter(records), [])
    is_typed = len(words) == 2 and words[1][0].isalpha() and words[1].lower() not in TERMINAL_KINDS
    return is_typed and not records.declares("NumNodes")


def read_fpga_design(files: Mapping[str, Path], name: str) -> FpgaDesign:
    types = _read_cell_types(files["nodes"])
    ones = np.ones(len(types))
    nodes = Nodes(names=list(types), widths=ones, heights=ones, areas=ones, is_terminal=ones == 0)
    nets, pin_names = _read_nets(files["nets"], nodes)
    if "wts" in files:
        nets = apply_weights(files["wts"], nodes, nets)[1]
    _log.warning(
        "%s: FPGA cells have no area, so each weighs 1; balance their types with --resource",
        files["nodes"],
    )
    return FpgaDesign(
        name=name,
        nodes=nodes,
        nets=nets,
        cell_types=list(types.values()),
        pin_names=pin_names,
        positions=read_positions(files["pl"], nodes, kept=True) if "pl" in files else {},
        device={role: read_text(files[role]) for role in ("scl", "lib") if role in files},
    )


def _read_cell_types(path: StrPath) -> dict[str, str]:
    records = Records(path)
    types: dict[str, str] = {}
    for words in records:
        if len(words) != 2:
            raise records.error(f"expected 'NAME TYPE', found {' '.join(words)[:60]!r}")
        if types.setdefault(words[0], words[1]) != words[1]:
            raise records.error(f"node {words[0]!r} is declared again, with another type")
    return types


def _read_nets(path: StrPath, nodes: Nodes) -> tuple[Nets, list[str]]:
    records, index = Records(path), nodes.index()
    names, start, pins, pin_names = [], [0], [], []
    lines = iter(records)
    for header in lines:
        if len(header) != 3 or header[0].lower() != "net":
            raise records.error(f"expected 'net NAME COUNT', found {' '.join(header)[:60]!r}")
        degree, line = records.count(header[2], "the number of pins"), records.line
        for words in lines:
            if len(words) == 1 and words[0].lower() == "endnet":
                break
            if len(words) != 2:
                raise records.error(
                    f"expected 'NODE PIN' or 'endnet', found {' '.join(words)[:60]!r}"
                )
            if words[0] not in index:
                raise records.error(f"the design has no node {words[0][:200]!r}")
            pins.append(index[words[0]])
            pin_names.append(words[1])
        else:
            raise records.error(f"the file ends inside net {header[1][:200]}")
        if (found := len(pins) - start[-1]) != degree:
            raise InputError(f"the net declares {degree} pins, but has {found}", path, line)
        names.append(header[1])
        start.append(len(pins))
    if not names:
        raise records.error("holds no nets")
    return plain_nets(names, start, pins, [PinKind("B")] * len(pins)), pin_names


def write_fpga_blocks(design: FpgaDesign, blocks: Ids, k: int, folder: Path) -> None:
    """Write each block as a design for the whole device. A cut net keeps its name in each."""
    folder.mkdir(exist_ok=True)
    nets, names = design.nets, design.nodes.names
    net_of_pin = rows_of(nets.start)
    block_of_pin = blocks[nets.nodes]
    for block in range(k):
        cells = np.flatnonzero(blocks == block).tolist()
        pins = np.flatnonzero(block_of_pin == block)
        weighted = (net for net in np.unique(net_of_pin[pins]) if nets.weights[net] != 1)
        placed = (names[cell] for cell in cells if names[cell] in design.positions)
        contents = {
            "nodes": "".join(f"{names[cell]} {design.cell_types[cell]}\n" for cell in cells),
            "nets": "".join(_net_lines(design, pins.tolist(), net_of_pin)),
            "wts": "".join(f"{nets.names[net]} {nets.weights[net]:.15g}\n" for net in weighted),
            "pl": "".join(f"{name} {design.positions[name]}\n" for name in placed),
            **design.device,
        }
        base = f"{file_stem(design.name)}_partition{block}"
        contents["aux"] = f"design : {' '.join(f'{base}.{role}' for role in contents)}\n"
        for role, text in contents.items():
            (folder / f"{base}.{role}").write_text(text, encoding="utf-8", newline="\n")


def _net_lines(design: FpgaDesign, pins: list[int], net_of_pin: np.ndarray) -> Iterator[str]:
    for net, group in groupby(pins, net_of_pin.item):
        own = list(group)
        yield f"net {design.nets.names[net]} {len(own)}\n"
        for pin in own:
            yield f"\t{design.nodes.names[design.nets.nodes[pin]]} {design.pin_names[pin]}\n"
        yield "endnet\n"
