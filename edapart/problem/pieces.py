"""``--reuse``: divide a design into pieces, each of which is cut once for all of its copies.

The hierarchy is walked from the largest module down. A repeated one is taken out of its
surroundings if that lowers the cells to build by more than the further blocks cost. Otherwise it
is opened, and those in it are tried. Sizes are shares of the largest block allowed.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.hypergraph.balance import NO_LIMIT
from edapart.netlist.hierarchy.copies import Copies
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import MOST_IN_TOP
from edapart.problem.resources import find_macros
from edapart.problem.sizes import HEADROOM, sizes_of
from edapart.runtime.arrays import Ids, Indices, Reals, Weights

_BLOCK_PRICE = 0.45  # in sizes to build. Just under a half: what fits one block is hardly halved
LEAST_SIZE = 0.2  # of a block of copies
_PORTS = 16  # times the root of its cells: a group with more would have too dense pins
_GROUP_SIZES = 8  # that are tried, from the largest down
# The top keeps logic up to these shares of a block and of the design. Its cells lie in channels.
_LITTLE = 0.25, 0.05
_LITTLE_FOR_K = 0.5, MOST_IN_TOP  # where the copies take all of a given number of blocks
_TRIED_SIZES = np.geomspace(0.7, 2, 64)  # times the mean block, to meet a given k


class Piece(NamedTuple):
    """A copy of it is some instances, less the holes. Places are those of ``Copies.order``."""

    model: int  # one of the instances
    starts: Indices  # (copies, instances of a copy)
    holes: list[int]  # instances within the model, which other pieces have
    weights: Weights  # of one copy
    parts: int  # the blocks of one copy. With none, it stays in the top

    @property
    def blocks(self) -> int:
        return len(self.starts) * self.parts

    def offsets(self, copies: Copies) -> Indices:
        """The places that it has of one instance, from the start of that."""
        is_own = np.ones(copies.instances[self.model].num_cells, np.bool_)
        for hole in self.holes:
            first = copies.starts[hole] - copies.starts[self.model]
            is_own[first : first + copies.instances[hole].num_cells] = False
        return np.flatnonzero(is_own)

    def cells(self, copies: Copies) -> Ids:
        """A row a copy."""
        places = self.starts[:, :, None] + self.offsets(copies)
        return copies.order[places.reshape(len(self.starts), -1)]


_Taken = tuple[list[Piece], list[int]]  # with the instances that they take out of the rest


class Planner:
    """A plan is a list of pieces. The last is what the others leave of the top."""

    def __init__(self, constraints: Constraints, copies: Copies) -> None:
        self._constraints, self._copies, problem = constraints, copies, constraints.problem
        instances, self._most = copies.instances, sizes_of(constraints).most
        self._spans = np.array([(i.cells.start, i.cells.stop) for i in instances])
        self._weights = np.column_stack(
            list(map(self._summed, problem.hypergraph.vertex_weights.T))
        )
        self._logic = self._summed(problem.is_logic)
        self._macros = self._summed(find_macros(problem))
        self._pinned = self._summed(constraints.fixed >= 0)
        fixed = constraints.fixed[: problem.num_cells]
        self._fixed_blocks = len(np.unique(fixed[fixed >= 0]))
        # Of a wrapper and what it holds, either stands for both: their cells are the same.
        self._by_range = {(copies.starts[n], i.num_cells): n for n, i in enumerate(instances)}
        self.tied = self._tied_instances()
        self._limit: Reals = self._most.astype(np.float64)
        self._is_worth_a_look = self._promising()

    def within_limits(self) -> list[Piece]:
        if self._size(self._weights[0]) <= 1 and self._fixed_blocks < 2:
            return [self._whole(1)]
        return self._divided(0, np.zeros(1, np.int64))

    def in_blocks(self) -> list[Piece]:
        """The plan with the constraints' number of blocks that is cheapest to build."""
        total, k = np.maximum(self._weights[0], 1), self._constraints.k
        by_cells = self._most[0] == NO_LIMIT and self._most[-1] < NO_LIMIT
        r, best, lowest = -1 if by_cells else 0, [self._whole(k)], 1.0
        for size in _TRIED_SIZES:
            self._limit[r] = min(self._most[r], size * total[r] / k)
            *pieces, rest = self._divided(0, np.zeros(1, np.int64))
            plan = [*pieces, rest._replace(parts=k - sum(piece.blocks for piece in pieces))]
            if pieces and self._is_legal(plan):
                largest = max(piece.weights[r] / piece.parts for piece in plan if piece.parts)
                built = sum(piece.weights[r] for piece in plan)
                # What is saved must outweigh half of the longer wait for the largest block.
                if (cost := (built + (largest * k - total[r]) / 2) / total[r]) < lowest:
                    best, lowest = plan, cost
        return best

    def _whole(self, parts: int) -> Piece:
        return Piece(0, np.zeros((1, 1), np.int64), [], self._weights[0], parts)

    def _is_legal(self, plan: Sequence[Piece]) -> bool:
        """By the mean weights of each piece's blocks."""
        rest, (lower, upper, _) = plan[-1], self._constraints.balance
        cells = self._logic[0] - self._logic[rest.holes].sum()
        if not self._fixed_blocks_of(rest) <= rest.parts <= cells:
            return False
        if not rest.parts and not self._stays_in_top(rest, _LITTLE_FOR_K):
            return False
        means = [piece.weights / piece.parts for piece in plan if piece.parts]
        return all(((lower[0] <= mean) & (mean <= upper[0])).all() for mean in means)

    def _divided(self, root: int, bases: Indices) -> list[Piece]:
        """``bases`` has the start of each copy of the instance ``root``."""
        instances, contents = self._copies.instances, self._copies.contents
        waiting: dict[int, list[int]] = defaultdict(list)
        largest: list[tuple[int, int, int]] = []

        def open_up(instance: int) -> None:
            for child in filter(self._is_worth_a_look.__getitem__, instances[instance].children):
                if not waiting[contents[child]]:
                    inner = instances[child]
                    heapq.heappush(
                        largest, (-inner.num_cells, -inner.module.depth, contents[child])
                    )
                waiting[contents[child]].append(child)

        open_up(root)
        pieces: list[Piece] = []
        rest = Piece(root, bases[:, None], [], self._weights[root], 0)
        while largest:
            members = waiting.pop(heapq.heappop(largest)[2])
            found, taken = self._taken_out(members, rest, pieces)
            pieces, rest = pieces + found, self._without(rest, taken)
            for member in sorted(set(members) - set(taken)):
                open_up(member)
        return [*self._merged(pieces), rest._replace(parts=self._parts(rest))]

    def _taken_out(self, members: list[int], rest: Piece, made: Sequence[Piece]) -> _Taken:
        """The pieces that copies of one module are best made, beside those ``made`` so far."""
        instances, contents, starts, _ = self._copies
        size, cells = self._size(self._weights[members[0]]), instances[members[0]].num_cells
        bases = rest.starts[:, 0] - starts[rest.model]
        twins = {m: [self._by_range[at, cells] for at in bases + starts[m]] for m in members}
        pinned = {member for member, own in twins.items() if self._pinned[own].any()}
        free = [member for member, own in twins.items() if self.tied.isdisjoint(own)]
        free = sorted(set(free) - pinned if size > 1 else free, key=starts.__getitem__)
        # If copies within another module have a piece of their own, these join them at no cost.
        alone = (piece.model for piece in made if piece.starts.shape[1] == 1)
        is_made = any(contents[model] == contents[members[0]] for model in alone)
        if len(free) < (1 if is_made else 2) or not size:
            return [], []
        places = bases[:, None] + np.array([starts[member] for member in free])
        if size > 1:
            *inner, own = self._divided(free[0], places.ravel())
            in_rest = self._size(own.weights) * places.size * (1 + _BLOCK_PRICE)
            is_mere_glue = inner and not is_made and in_rest < self._price(own)
            return ([], []) if is_mere_glue or not own.parts else ([*inner, own], free)
        if is_made:
            return [Piece(free[0], places.reshape(-1, 1), [], self._weights[free[0]], 1)], free
        return self._in_groups(free, places, rest, 1 if pinned else int(1 / size))

    def _in_groups(self, members: list[int], places: Indices, rest: Piece, most: int) -> _Taken:
        """Up to ``most`` copies share a block. Those that fill no group stay in the rest."""
        instance, weights = self._copies.instances[members[0]], self._weights[members[0]]
        ports = max(sum(len(port.nets) for port in instance.module.ports.values()), 1)
        most = min(most, _PORTS**2 * instance.num_cells // ports**2)
        if (most_ports := self._constraints.max_ports) is not None:
            most = min(most, most_ports // ports)
        most, count = max(most, 1), len(members)
        best: _Taken = [], []
        lowest, fewest = self._price_in_blocks(rest), max(2, count // most)
        for groups in range(fewest, min(fewest + _GROUP_SIZES, count + 1)):
            group = min(most, count // groups)
            taken = members[: count // group * group]
            rows = places[:, : len(taken)].reshape(-1, group)
            piece = Piece(members[0], rows, [], group * weights, 1)
            price = self._price(piece) + self._price_in_blocks(self._without(rest, taken))
            if self._size(piece.weights) >= LEAST_SIZE and price < lowest:
                best, lowest = ([piece], taken), price
        return best

    def _merged(self, pieces: Sequence[Piece]) -> list[Piece]:
        """Equal pieces from different parts of the hierarchy are searched as one."""
        contents, starts, found = self._copies.contents, self._copies.starts, dict[tuple, Piece]()
        for piece in pieces:
            holes = frozenset((starts[h] - starts[piece.model], contents[h]) for h in piece.holes)
            key = contents[piece.model], holes, piece.starts.shape[1], piece.parts
            if first := found.get(key):
                piece = first._replace(starts=np.vstack([first.starts, piece.starts]))
            found[key] = piece
        return list(found.values())

    def _price_in_blocks(self, rest: Piece) -> float:
        return self._price(rest._replace(parts=self._parts(rest)))

    def _without(self, rest: Piece, taken: list[int]) -> Piece:
        weights = rest.weights - self._weights[taken].sum(axis=0)
        return rest._replace(holes=rest.holes + taken, weights=weights)

    def _price(self, piece: Piece) -> float:
        return self._size(piece.weights) + _BLOCK_PRICE * piece.blocks

    def _size(self, weights: Weights) -> float:
        return float((weights / np.maximum(self._limit, 1))[self._limit < NO_LIMIT].max())

    def _parts(self, rest: Piece) -> int:
        if not rest.model and self._stays_in_top(rest, _LITTLE):
            return 0
        size = self._size(rest.weights)
        parts = math.ceil(size * (HEADROOM if size > 1 else 1))
        return parts if rest.model else max(parts, 1, self._fixed_blocks_of(rest))

    def _fixed_blocks_of(self, top: Piece) -> int:
        return self._fixed_blocks - int(np.count_nonzero(self._pinned[top.holes]))

    def _stays_in_top(self, top: Piece, most: tuple[float, float]) -> bool:
        """Never with a macro, which needs a block's floorplan, or a cell fixed in a block."""
        if self._macros[0] > self._macros[top.holes].sum() or self._fixed_blocks_of(top):
            return False
        is_little = top.weights[0] <= most[1] * self._weights[0, 0]
        return bool(is_little) and self._size(top.weights) <= most[0]

    def _summed(self, values: np.ndarray) -> Weights:
        """By instance."""
        before = np.zeros(len(values) + 1, np.int64)
        np.cumsum(values, out=before[1:])
        return before[self._spans[:, 1]] - before[self._spans[:, 0]]

    def _promising(self) -> list[bool]:
        """By instance: it is or holds a module whose copies could fill two blocks."""
        copies, k = self._copies, self._constraints.k
        counts = np.array(list(map(Counter(copies.contents).get, copies.contents)))
        shares = (self._weights / np.maximum(self._weights[0], 1)).max(axis=1)
        found = ((counts > 1) & (counts * shares * k >= LEAST_SIZE)).tolist()
        for number in range(len(found) - 1, 0, -1):
            found[copies.instances[number].parent] |= found[number]
        return found

    def _tied_instances(self) -> set[int]:
        """Those that share a group or a fixed block with a cell outside, or name two blocks."""
        constraints, cells = self._constraints, self._constraints.problem.num_cells
        units, fixed = constraints.units[:cells], constraints.fixed[:cells]
        if not constraints.groups and (fixed < 0).all():
            return set()
        vertices, count = np.arange(cells), int(units.max()) + 1
        first, last = np.full(count, cells), np.zeros(count, np.int64)
        np.minimum.at(first, units, vertices)
        np.maximum.at(last, units, vertices)
        first, last = first[units], last[units]
        return {
            number
            for number, (start, stop) in enumerate(self._spans.tolist())
            if start < stop
            and (
                first[start:stop].min() < start
                or last[start:stop].max() >= stop
                or (self._pinned[number] and len(set(fixed[start:stop].tolist()) - {-1}) > 1)
            )
        }
