"""Partition files: one block a line in vertex order, or ``name block`` lines."""

import logging
import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edapart.errors import InputError, StrPath
from edapart.formats.numbers import NumberTable, format_rows, parse_numbers
from edapart.formats.text import read_text
from edapart.hypergraph.balance import MAX_BLOCKS
from edapart.netlist.names import unescaped
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids, rows_of
from edapart.runtime.texts import beside, texts, write_pieces

_log = logging.getLogger(__name__)

_FIRST_ENTRY = re.compile(r"^[^\S\n]*+([^\s%#][^\n%#]*)", re.MULTILINE)
_NAMED_ENTRY = re.compile(r"(\S+)\s+([+-]?[0-9]{1,18})(?:\s+[%#].*)?")
_OTHER_DESIGN = "is it a partition of another design?"


def read_partition(path: StrPath, problem: Problem, k: int) -> Ids:
    """Return each vertex's block. Ports that the file leaves out follow their nets."""
    text = read_text(path)
    if _is_named(text):
        blocks = _read_named(text, path, problem, k)
    else:
        blocks = _read_plain(text, path, problem, k)
    if missing := np.count_nonzero(blocks < 0):
        _log.warning("%s: %d ports have no block, and follow their nets", path, missing)
        place_ports(problem, blocks)
    return blocks


def read_entries(path: StrPath, problem: Problem) -> tuple[list[str], Ids]:
    """The names and blocks in a partition of some version of ``problem``.

    Plain block ids are of vertices 1, 2 and so on; or of the problem's own, if it has names.
    """
    text = read_text(path)
    if _is_named(text):
        known = set(problem.names or ())
        entries = list(_named_entries(text, path, known))
        for line, _, block in entries:
            if not 0 <= block < MAX_BLOCKS:
                raise InputError(f"block {block} is not in 0..{MAX_BLOCKS - 1}", path, line)
        names = [n if n in known or "\\" not in n else unescaped(n) for _, n, _ in entries]
        return names, np.array([block for _, _, block in entries], np.int32)
    if problem.names is None:
        blocks = _plain_ids(parse_numbers(text, path), MAX_BLOCKS)
        return list(map(str, range(1, len(blocks) + 1))), blocks
    blocks = _read_plain(text, path, problem, MAX_BLOCKS)
    cause = "has no names, so cells are matched by their order, which an edit can shift"
    _log.warning("%s %s; by default a run writes blocks.txt, which has", path, cause)
    return list(problem.names[: int((blocks >= 0).sum())]), blocks[blocks >= 0]


def write_partition(blocks: ArrayLike, path: StrPath) -> None:
    """Write one block a line, as hMETIS does."""
    values = np.asarray(blocks, np.int64)
    Path(path).write_bytes(format_rows(values, np.arange(len(values) + 1)))


def write_named_partition(problem: Problem, blocks: Ids, path: StrPath) -> None:
    """Write a ``name block`` line for each vertex."""
    assert problem.names is not None
    ends = texts(f" {block}\n" for block in range(blocks.max(initial=0) + 1))
    write_pieces(path, [beside(texts(problem.names), ends.take(blocks))])


def _is_named(text: str) -> bool:
    first = _FIRST_ENTRY.search(text)
    return bool(first and len(first[1].split()) > 1)


def _read_plain(text: str, path: StrPath, problem: Problem, k: int) -> Ids:
    table = parse_numbers(text, path)
    values = _plain_ids(table, k)
    expected = problem.hypergraph.num_vertices
    if table.num_rows not in (expected, problem.num_cells):
        line = int(table.lines[: expected + 1][-1]) if table.num_rows else 1
        cause = f"holds {table.num_rows} block ids for {expected} vertices; {_OTHER_DESIGN}"
        raise InputError(cause, path, line)
    blocks = np.full(expected, -1, np.int32)
    blocks[: len(values)] = values
    return blocks


def _plain_ids(table: NumberTable, k: int) -> Ids:
    crowded = np.flatnonzero(np.diff(table.start) != 1)
    if len(crowded):
        raise table.error_at(table.start[crowded[0]], "expected one block id on this line")
    values = table.whole(np.arange(table.num_rows), "block")
    stray = np.flatnonzero((values < 0) | (values >= k))
    if len(stray):
        raise table.error_at(stray[0], f"block {values[stray[0]]} is not in 0..{k - 1}")
    return values.astype(np.int32)


def _read_named(text: str, path: StrPath, problem: Problem, k: int) -> Ids:
    names = problem.labels
    vertex_of = vertices_by_name(names)
    blocks = [-1] * len(names)
    for line, name, block in _named_entries(text, path, vertex_of):
        vertices = vertex_of.get(name) or vertex_of.get(unescaped(name))
        if vertices is None:
            raise InputError(f"the design has no vertex {name!r}; {_OTHER_DESIGN}", path, line)
        if not 0 <= block < k:
            raise InputError(f"block {block} is not in 0..{k - 1}", path, line)
        vertex = next((v for v in vertices if blocks[v] < 0), vertices[-1])
        if blocks[vertex] not in (-1, block):
            raise InputError(f"{name!r} is already in block {blocks[vertex]}", path, line)
        blocks[vertex] = block
    result = np.array(blocks, np.int32)
    absent = np.flatnonzero(result[: problem.num_cells] < 0)
    if len(absent):
        cause = f"{len(absent)} cells have no block, such as {names[absent[0]]!r}; {_OTHER_DESIGN}"
        raise InputError(cause, path, text.rstrip().count("\n") + 1)
    return result


def vertices_by_name(names: Sequence[str]) -> dict[str, list[int]]:
    """Map names to lists, since the scalar ``\\a[0] `` and bit 0 of ``a`` print alike."""
    vertex_of: dict[str, list[int]] = {}
    for vertex, name in enumerate(names):
        vertex_of.setdefault(name, []).append(vertex)
    return vertex_of


def _named_entries(
    text: str, path: StrPath, known: Container[str]
) -> Iterator[tuple[int, str, int]]:
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        entry = _NAMED_ENTRY.fullmatch(content)
        if not content or (content[0] in "%#" and not (entry and entry[1] in known)):
            continue
        if not entry:
            raise InputError(f"expected 'NAME BLOCK', found {content[:60]!r}", path, line)
        yield line, entry[1], int(entry[2])


def place_ports(problem: Problem, blocks: Ids) -> None:
    """Put each vertex without a block beside a placed pin of its net, which adds no cut."""
    hypergraph = problem.hypergraph
    net_of_pin = rows_of(hypergraph.net_start)
    block_of_net = np.zeros(hypergraph.num_nets, np.int32)
    np.maximum.at(block_of_net, net_of_pin, blocks[hypergraph.pins])
    open_pins = blocks[hypergraph.pins] < 0
    blocks[blocks < 0] = 0
    blocks[hypergraph.pins[open_pins]] = block_of_net[net_of_pin[open_pins]]
