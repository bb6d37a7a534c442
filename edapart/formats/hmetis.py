"""hMETIS hypergraph files."""

import gzip

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.naming import design_name
from edapart.formats.numbers import NumberTable, format_rows, parse_numbers
from edapart.formats.text import read_text
from edapart.hypergraph.hypergraph import Hypergraph
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Indices, Weights

MAX_DECLARED = 200_000_000  # vertices or nets; isolated vertices cost memory but no text
_HEADER = "'NETS VERTICES [FORMAT]'"


def read_hgr(path: StrPath) -> Problem:
    """Read an hMETIS file. Real weights become integers by scaling."""
    table = parse_numbers(read_text(path), path)
    if not table.num_rows:
        raise InputError(f"is empty; expected the header {_HEADER}", path, 1)
    header = table.whole(np.arange(table.start[1]), "the header's").tolist()
    if _is_metis_graph(table, header):
        raise table.error_at(
            0,
            "this is a METIS graph (a line of neighbours for each vertex), "
            "not an hMETIS hypergraph (a line of vertices for each net)",
        )
    num_nets, num_vertices, code = _check_header(table, header)
    has_net_weights, has_vertex_weights = code % 10 == 1, code >= 10
    _check_row_count(table, num_nets, num_vertices if has_vertex_weights else 0)

    start = table.start[1 : num_nets + 2]
    pin_indices = np.arange(start[0], start[-1])
    net_start = start - start[0]
    net_weights, net_scale = None, 1
    if has_net_weights:
        net_weights, net_scale = table.weights(start[:-1], "net weight")
        pin_indices = np.delete(pin_indices, net_start[:-1])
        net_start = net_start - np.arange(num_nets + 1)
    pins = table.whole(pin_indices, "vertex id")
    stray = np.flatnonzero((pins < 1) | (pins > num_vertices))
    if len(stray):
        cause = f"vertex {pins[stray[0]]} is not in 1..{num_vertices}"
        raise table.error_at(pin_indices[stray[0]], cause)

    vertex_weights, vertex_scale = None, 1
    if has_vertex_weights:
        vertex_weights, vertex_scale = _vertex_weights(table, table.start[num_nets + 1 :])
    hypergraph = Hypergraph.from_csr(
        net_start, pins - 1, num_vertices, vertex_weights=vertex_weights, net_weights=net_weights
    )
    return Problem(
        hypergraph=hypergraph,
        name=design_name(path),
        vertex_scale=vertex_scale,
        net_scale=net_scale,
    )


def _check_header(table: NumberTable, header: list[int]) -> tuple[int, int, int]:
    if len(header) not in (2, 3):
        raise table.error_at(0, f"expected the header {_HEADER}, found {len(header)} numbers")
    num_nets, num_vertices, code = (*header, 0)[:3]
    if code not in (0, 1, 10, 11):
        raise table.error_at(0, f"format code {code} is not 0, 1, 10 or 11")
    for count, least, what in ((num_nets, 0, "nets"), (num_vertices, 1, "vertices")):
        if not least <= count <= MAX_DECLARED:
            cause = f"the header declares {count} {what}; the range is {least}..{MAX_DECLARED}"
            raise table.error_at(0, cause)
    return num_nets, num_vertices, code


def _check_row_count(table: NumberTable, num_nets: int, num_weights: int) -> None:
    found, expected = table.num_rows - 1, num_nets + num_weights
    declared = f"{num_nets} nets" + (f" and {num_weights} vertex weights" if num_weights else "")
    if found < expected:
        cause = f"the header declares {declared}, but the file ends after {found} such lines"
        raise InputError(cause, table.path, int(table.lines[-1]))
    if found > expected:
        cause = f"the header declares {declared}, but {found} lines follow it"
        raise InputError(cause, table.path, int(table.lines[expected + 1]))


def _vertex_weights(table: NumberTable, start: Indices) -> tuple[Weights, int]:
    sizes = np.diff(start)
    uneven = np.flatnonzero(sizes != sizes[0])
    if len(uneven):
        cause = (
            f"vertex {uneven[0] + 1} has {sizes[uneven[0]]} weights, but vertex 1 has {sizes[0]}"
        )
        raise table.error_at(start[uneven[0]], cause)
    weights, scale = table.weights(np.arange(start[0], start[-1]), "vertex weight")
    return weights.reshape(len(sizes), -1), scale


def _is_metis_graph(table: NumberTable, header: list[int]) -> bool:
    """Tell whether the rows are symmetric adjacency lists, which often parse as nets too."""
    if not 2 <= len(header) <= 4:
        return False
    num_nodes, num_edges, code = (*header, 0)[:3]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111) or num_edges < 1 or num_nodes < 2:
        return False
    if num_nodes == num_edges and not code and table.num_rows == num_nodes + 1:
        return False  # such as a triangle, which is just as good a hypergraph
    leading = code // 100 + (code // 10 % 10) * (header[3] if len(header) == 4 else 1)
    stride = 1 + code % 10
    start = table.start[1:]
    if leading < 0 or int(start[-1] - start[0]) != 2 * num_edges * stride + leading * num_nodes:
        return False
    degrees, remainder = np.divmod(np.diff(start) - leading, stride)
    if remainder.any() or (degrees < 0).any() or len(degrees) > num_nodes:
        return False
    # A node with no neighbours is a blank line, so its id comes from the line number.
    nodes = np.arange(1, len(degrees) + 1)
    if len(degrees) < num_nodes:
        nodes = table.lines[1:] - table.lines[0]
    offsets = np.arange(degrees.sum()) - np.repeat(np.cumsum(degrees) - degrees, degrees)
    heads = table.integers[np.repeat(start[:-1] + leading, degrees) + stride * offsets]
    tails = np.repeat(nodes, degrees)
    if (heads == tails).any() or heads.min() < 1 or heads.max() > min(num_nodes, MAX_DECLARED):
        return False
    return bool((np.sort(tails << 32 | heads) == np.sort(heads << 32 | tails)).all())


def write_hgr(hypergraph: Hypergraph, path: StrPath) -> None:
    """Write with the smallest format code. Nets with no pin are left out, as others refuse them."""
    kept = np.diff(hypergraph.net_start) > 0
    start = np.append(hypergraph.net_start[:-1][kept], len(hypergraph.pins)).astype(np.int64)
    net_weights, vertex_weights = hypergraph.net_weights[kept], hypergraph.vertex_weights
    has_net_weights = bool((net_weights != 1).any())
    has_vertex_weights = vertex_weights.shape[1] > 1 or bool((vertex_weights != 1).any())
    code = 10 * has_vertex_weights + has_net_weights
    header = f"{len(net_weights)} {hypergraph.num_vertices}" + (f" {code}\n" if code else "\n")

    values = hypergraph.pins.astype(np.int64) + 1
    if has_net_weights:
        values = np.insert(values, start[:-1], net_weights)
        start = start + np.arange(len(start))
    is_gzip = str(path).lower().endswith(".gz")
    with gzip.open(path, "wb", 6) if is_gzip else open(path, "wb") as file:
        file.write(header.encode())
        file.write(format_rows(values, start))
        if has_vertex_weights:
            start = np.arange(0, vertex_weights.size + 1, vertex_weights.shape[1])
            file.write(format_rows(vertex_weights.ravel(), start))
