"""How many of the top level's wires run along the channels between blocks."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.layout import Floorplan
from edapart.flow.floorplan.pins import port_keys

Point = tuple[int, int]


class Traffic(NamedTuple):
    """The most wires side by side. Each pair is for vertical channels and for horizontal ones."""

    inner: tuple[int, int]
    outer: tuple[int, int]


def channel_traffic(circuit: Circuit, plan: Floorplan) -> Traffic:
    """Each net grows a tree of shortest paths along the edges of the rectangles."""
    core, ends = plan.die.core, defaultdict[int, set[Point]](set)
    for (net, _), (x, y, _) in [
        *plan.pins.items(),
        *zip(port_keys(circuit), plan.ports, strict=True),
    ]:
        if net >= 0:
            ends[net].add((min(max(x, core.left), core.right), min(max(y, core.bottom), core.top)))
    trees = [sorted(points) for points in ends.values() if len(points) > 1]
    corners = {(x, y) for box in plan.rectangles for x in box[::2] for y in box[1::2]}
    points = sorted(corners.union(*trees))
    number = {point: index for index, point in enumerate(points)}
    steps = sorted({(number[a], number[b]) for a, b in _stretches(plan, points)})
    lengths = [abs(np.subtract(points[a], points[b])).sum() for a, b in steps]
    graph = csr_array((lengths, np.array(steps, np.int32).T), (len(points), len(points)), float)

    loads = dict.fromkeys(steps, 0)
    for tree in trees:
        _grow(graph, [number[tree[0]]], [number[point] for point in tree[1:]], loads)

    most = np.zeros((2, 2), np.int64)
    for (a, b), load in loads.items():
        axis = int(points[a][1] == points[b][1])
        is_outer = points[a][axis] in core[axis::2]
        most[int(is_outer), axis] = max(most[int(is_outer), axis], load)
    (inner_x, inner_y), (outer_x, outer_y) = most.tolist()
    return Traffic((inner_x, inner_y), (outer_x, outer_y))


def _grow(graph: csr_array, tree: list[int], left: list[int], loads: dict[Point, int]) -> None:
    while left:
        distances, before, _ = dijkstra(
            graph, directed=False, indices=tree, return_predecessors=True, min_only=True
        )
        node = left.pop(int(distances[left].argmin()))
        while (step := int(before[node])) >= 0:
            loads[min(node, step), max(node, step)] += 1
            tree.append(node)
            node = step


def _stretches(plan: Floorplan, points: list[Point]) -> list[tuple[Point, Point]]:
    """The pairs of points that follow each other on a side of some rectangle."""
    on_line = defaultdict(list)
    for point in points:
        on_line[0, point[0]].append(point)
        on_line[1, point[1]].append(point)
    found: list[tuple[Point, Point]] = []
    for box in plan.rectangles:
        for side in range(4):
            along = 1 - side % 2
            line = on_line[side % 2, box[side]]
            found += pairwise(p for p in line if box[along] <= p[along] <= box[along + 2])
    return found
