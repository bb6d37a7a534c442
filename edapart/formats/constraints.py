"""Fixed vertices, groups and net weights, in TritonPart's formats."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.selection import Selector
from edapart.formats.text import read_text
from edapart.hypergraph.scaling import MAX_TOTAL_WEIGHT, scale_to_integers
from edapart.netlist.lookup import find_nets, is_glob
from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Ids

_log = logging.getLogger(__name__)

_WEIGHT = re.compile(r"\+?([0-9]{1,18}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


def read_fixed(path: StrPath, problem: Problem, k: int, devices: Sequence[str] = ()) -> Ids:
    """Read one block or -1 a vertex, or else ``name block`` lines. A block may be a device."""
    n = problem.hypergraph.num_vertices
    rows = list(_rows(path))
    if rows and len(rows[0][1]) == 1:
        for line, words in rows:
            if len(words) != 1:
                raise InputError("expected one block id, or -1, on this line", path, line)
        blocks = [_block(words[0], k, devices, path, line) for line, words in rows]
        if len(blocks) != n:
            cause = f"holds {len(blocks)} block ids for {n} vertices; is it for another design?"
            raise InputError(cause, path, rows[: n + 1][-1][0])
        return np.array(blocks, np.int32)

    selector = Selector(problem.names, n)
    fixed, fixed_on = np.full(n, -1, np.int32), np.zeros(n, np.int64)
    for line, words in rows:
        if len(words) != 2:
            raise InputError("expected 'NAME BLOCK'", path, line)
        block = _block(words[1], k, devices, path, line)
        vertices = _vertices(selector, words[0], path, line)
        for v in vertices[(fixed_on[vertices] > 0) & (fixed[vertices] != block)][:1]:
            cause = f"line {fixed_on[v]} already puts {problem.describe(v)} in block {fixed[v]}"
            raise InputError(cause, path, line)
        fixed[vertices], fixed_on[vertices] = block, line
    if not rows:
        _log.warning("%s: fixes nothing", path)
    return fixed


def read_groups(path: StrPath, problem: Problem) -> dict[int, Ids]:
    """Read one group a line, and return the groups by line number."""
    selector = Selector(problem.names, problem.hypergraph.num_vertices)
    groups = {}
    for line, words in _rows(path):
        if problem.names is None:
            words = " ".join(words).replace(",", " ").split() or words
        members = [_vertices(selector, word, path, line) for word in words]
        groups[line] = np.unique(np.concatenate(members))
    if not groups:
        _log.warning("%s: holds no group", path)
    return groups


def read_net_weights(path: StrPath, problem: Problem) -> Problem:
    """Read ``name weight`` lines."""
    entries = []
    for line, words in _rows(path):
        if len(words) != 2:
            raise InputError("expected 'NET WEIGHT'", path, line)
        if not _WEIGHT.fullmatch(words[1]):
            raise InputError(f"{words[1][:40]!r} is not a weight of 0 or more", path, line)
        entries.append((line, words[0], float(words[1])))
    if not entries:
        _log.warning("%s: weighs no net", path)
    selector = Selector(problem.net_names, problem.hypergraph.num_nets)
    nets = _hyperedges(problem, selector, [name for _, name, _ in entries])
    for (line, name, _), found in zip(entries, nets, strict=True):
        if found is None:
            raise InputError(selector.unknown(name, "net"), path, line)
    return _weighted(problem, entries, nets, path)


def with_net_weights(weights: Mapping[Any, float], problem: Problem) -> Problem:
    """The same from a dict, whose keys are names, globs, or the numbers of nets from 0."""
    if not isinstance(weights, Mapping):
        raise InputError("net_weights must be a file, or a dict from net to weight")
    names = [key for key in weights if isinstance(key, str)]
    edges = _hyperedges(problem, Selector(problem.net_names, 0), names)
    nets: dict[Any, Ids | None] = dict(zip(names, edges, strict=True))
    for key, weight in weights.items():
        if isinstance(key, Integral) and 0 <= int(key) < problem.hypergraph.num_nets:
            nets[key] = np.array([key], np.int32)
        if nets.get(key) is None:
            raise InputError(f"no net of the design matches {key!r}")
        if not isinstance(weight, Real) or not 0 <= weight <= MAX_TOTAL_WEIGHT:
            raise InputError(f"the weight of net {key!r} must be 0 or more, not {weight!r}")
    entries = [(i, str(key), float(weight)) for i, (key, weight) in enumerate(weights.items(), 1)]
    return _weighted(problem, entries, [nets[key] for key in weights], None)


def _weighted(
    problem: Problem, entries: list[tuple[int, str, float]], nets_of: list, path: StrPath | None
) -> Problem:
    """An entry is a line, a name and a weight. A net's own name wins over a glob."""
    hypergraph, source = problem.hypergraph, path or "net_weights"
    weights = hypergraph.net_weights / problem.net_scale
    set_on = np.zeros((2, hypergraph.num_nets), np.int64)
    named, idle = zip(entries, nets_of, strict=True), []
    for (line, name, weight), nets in sorted(named, key=lambda row: not is_glob(row[0][1])):
        if not len(nets):
            idle.append(name)
        earlier = set_on[int(is_glob(name))]
        for e in nets[(earlier[nets] > 0) & (weights[nets] != weight)][:1]:
            if path is None:
                other = entries[earlier[e] - 1][1]
                raise InputError(f"{other!r} and {name!r} give the same net two weights")
            raise InputError(f"line {earlier[e]} gives the same net another weight", path, line)
        weights[nets], earlier[nets] = weight, line
    if idle:
        message = "%s: %d names, such as %r, match only nets that are never cut or are ignored"
        _log.warning(message, source, len(idle), idle[0])
    if weights.sum() > MAX_TOTAL_WEIGHT:
        heaviest = int(set_on[:, weights.argmax()].max())
        raise InputError("the net weights sum to more than 2**61", path, heaviest or None)
    scaled, scale = scale_to_integers(weights, f"{source}: net weight")
    return replace(problem, hypergraph=hypergraph.reweighted(net_weights=scaled), net_scale=scale)


def _hyperedges(problem: Problem, selector: Selector, names: list[str]) -> list[Ids | None]:
    """For each name, its hyperedges; None where the design has no such net."""
    netlist = problem.source
    if not isinstance(netlist, Netlist):
        return [np.array(nets, np.int32) if nets else None for nets in map(selector.select, names)]
    edge_of = np.full(netlist.num_nets, -1, np.int32)
    edge_of[netlist.edge_nets] = np.arange(len(netlist.edge_nets))
    edges = [edge_of[sorted(nets)] for nets in find_nets(netlist, names)]
    return [found[found >= 0] if len(found) else None for found in edges]


def _rows(path: StrPath) -> Iterator[tuple[int, list[str]]]:
    """A word that starts with ``#`` or ``%`` begins a comment."""
    for line, text in enumerate(re.sub(r"(?<!\S)[#%].*", "", read_text(path)).split("\n"), 1):
        if words := text.split():
            yield line, words


def _block(word: str, k: int, devices: Sequence[str], path: StrPath, line: int) -> int:
    if word in devices:
        return devices.index(word)
    if not re.fullmatch(r"[+-]?[0-9]{1,18}", word) or not -1 <= int(word) < k:
        block = f"{'a device of the board, ' * bool(devices)}a block in 0..{k - 1}"
        raise InputError(f"{word[:40]!r} is not {block}, or -1", path, line)
    return int(word)


def _vertices(selector: Selector, word: str, path: StrPath, line: int) -> Ids:
    if found := selector.select(word):
        return np.array(found, np.int32)
    raise InputError(selector.unknown(word, "vertex"), path, line)
