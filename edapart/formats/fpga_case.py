"""The cases of the multi-FPGA contest: design.are, .net, .info and .topo."""

import os
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.board import check_joined, fault_in_name
from edapart.formats.naming import design_name, extension
from edapart.formats.text import read_text
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.problem.board import UNLIMITED, Board, Case
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids, Weights

RESOURCES = ("FF", "LUT", "BUFG", "TBUF", "DCM", "BRAM", "DSP", "PP")
_MOST_DIGITS = 10


def is_case(path: StrPath) -> bool:
    """An ISPD98 design has a .are file too, but with one number a line, and no board beside it."""
    if extension(path) != ".are" or not os.path.isfile(path):
        return False
    if any(_beside(path, end).exists() for end in (".info", ".topo")):
        return True
    return len(next(_rows(path), (0, []))[1]) == 1 + len(RESOURCES)


def read_case(path: StrPath) -> Problem:
    node_of, needs = _read_table(path, "NODE", "")
    if not node_of:
        raise InputError("holds no node", path, 1)
    start, pins, weights = _read_nets(_beside(path, ".net"), node_of)
    board = _read_board(_beside(path, ".info"), _beside(path, ".topo"))
    return Problem(
        hypergraph=Hypergraph.from_csr(
            start, pins, len(node_of), vertex_weights=needs, net_weights=weights
        ),
        name=design_name(path),
        resource_names=RESOURCES,
        names=list(node_of),
        source=Case(board, pins[start[:-1]], weights),
    )


def _beside(path: StrPath, end: str) -> Path:
    plain = Path(path).with_name(design_name(path) + end)
    packed = Path(f"{plain}.gz")
    return packed if packed.exists() and not plain.exists() else plain


def _rows(path: StrPath) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(read_text(path).split("\n"), 1):
        if words := text.split():
            yield line, words


def _count(word: str, what: str, path: StrPath, line: int, least: int = 0) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= _MOST_DIGITS and int(word) >= least):
        cause = f"{what} is a whole number from {least} with up to {_MOST_DIGITS} digits"
        raise InputError(f"{cause}, not {word[:40]!r}", path, line)
    return int(word)


def _read_table(path: StrPath, key: str, extra: str) -> tuple[dict[str, int], Weights]:
    """Lines of a name, perhaps one ``extra`` number, and one for each resource."""
    columns = [extra] * bool(extra) + list(RESOURCES)
    row_of: dict[str, int] = {}
    values = array("q")
    for line, (name, *words) in _rows(path):
        if len(words) != len(columns):
            cause = f"expected '{key} {' '.join(columns)}', but found {len(words)} numbers"
            raise InputError(cause, path, line)
        if name in row_of:
            raise InputError(f"{name[:200]!r} is declared twice", path, line)
        if extra and (cause := fault_in_name(name, len(row_of))):
            raise InputError(cause, path, line)
        row_of[name] = len(row_of)
        digits = "".join(words)
        if not (digits.isascii() and digits.isdigit() and len(digits) < len(words) + _MOST_DIGITS):
            for word, column in zip(words, columns, strict=True):
                _count(word, column, path, line)
        values.extend(map(int, words))
    return row_of, np.array(values, np.int64).reshape(-1, len(columns))


def _read_nets(path: StrPath, node_of: dict[str, int]) -> tuple[Weights, Ids, Weights]:
    start, pins, weights = array("q", [0]), array("i"), array("q")
    for line, words in _rows(path):
        if len(words) < 2:
            raise InputError("expected 'DRIVER WEIGHT SINK...'", path, line)
        weights.append(_count(words.pop(1), "a net's weight", path, line, least=1))
        try:
            pins.extend(map(node_of.__getitem__, words))
        except KeyError as error:
            cause = f"the design has no node {error.args[0][:200]!r}"
            raise InputError(cause, path, line) from None
        start.append(len(pins))
    if not weights:
        raise InputError("holds no net", path, 1)
    return np.array(start, np.int64), np.array(pins, np.int32), np.array(weights, np.int64)


def _read_board(info: StrPath, topo: StrPath) -> Board:
    device_of, limits = _read_table(info, "FPGA", "PINS")
    if not device_of:
        raise InputError("holds no FPGA", info, 1)
    (last, first), *rows = list(_rows(topo)) or [(1, [])]
    if len(first) != 1:
        raise InputError("expected the hop limit, alone on the first line", topo, last)
    hop_limit = _count(first[0], "the hop limit", topo, last)
    links = {}
    for last, words in rows:
        if len(words) != 2 or words[0] == words[1]:
            raise InputError("expected a link between two devices, 'FPGA FPGA'", topo, last)
        for word in words:
            if word not in device_of:
                raise InputError(f"{Path(info).name} has no device {word[:200]!r}", topo, last)
        a, b = sorted(device_of[word] for word in words)
        links[a, b] = UNLIMITED
    if len(device_of) > 1 and not links:
        raise InputError("holds no link, so nothing joins the devices", topo, last)
    board = Board(
        devices=list(device_of),
        capacities=limits[:, 1:],
        pins=limits[:, 0],
        links=list(links),
        wires=list(links.values()),
        hop_limit=hop_limit,
    )
    check_joined(board, topo, lambda device: last)
    return board
