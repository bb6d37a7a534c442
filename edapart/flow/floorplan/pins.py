"""Put a pin on each block of every net that leaves it, and the ports on the die's edge.

A net's owners are its blocks and its ports. Each gets one pin. Two owners that touch share a
*station*, where their pins face each other; the top level joins a net's stations with a wire.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edapart.errors import InputError
from edapart.flow.floorplan.circuit import Circuit, bounds_by_group
from edapart.flow.floorplan.edges import OUTSIDE, Edge
from edapart.flow.floorplan.layout import Pins
from edapart.runtime.arrays import Reals

Span = Sequence[float]  # left, bottom, right, top

_PAIRINGS_TRIED = 4
NO_NET = -1


@dataclass
class _Station:
    owners: tuple[int, ...]
    edge: Edge
    position: float
    inner: float  # the wire that it adds within its blocks
    outer: float  # the price of its distance from the rest of the net

    @property
    def cost(self) -> float:
        return self.inner + self.outer


def port_keys(circuit: Circuit) -> list[tuple[int, int]]:
    """Each port's net, or ``NO_NET``, and its number as an owner."""
    nets = np.full(circuit.num_ports, NO_NET)
    on_ports = circuit.pin_owners >= circuit.k
    nets[circuit.pin_owners[on_ports] - circuit.k] = circuit.pin_nets[on_ports]
    return [(net, owner) for owner, net in enumerate(nets.tolist(), circuit.k)]


def assign_pins(
    circuit: Circuit, centres: Reals, edges: Sequence[Edge], given: Pins, top_price: int = 1
) -> Pins:
    """Complete the ``given`` pins, for cells that lie at ``centres``.

    A wire of the top level counts ``top_price`` times as much as one within a block.
    """
    count, k = circuit.k + circuit.num_ports, circuit.k
    crosses = np.isin(circuit.pin_nets, list(circuit.crossing_nets)) & (circuit.pin_owners < k)
    keys, boxes = bounds_by_group(
        (circuit.pin_nets * count + circuit.pin_owners)[crosses],
        (centres[circuit.nodes] + circuit.offsets)[crosses],
    )
    spans = {
        divmod(key, count): box for key, box in zip(keys.tolist(), boxes.tolist(), strict=True)
    }
    by_side = defaultdict(list)
    for edge in edges:
        for side in edge.sides:
            by_side[side].append(edge)

    pins, targets = dict(given), defaultdict(list)
    # Nets with two owners go first, since only one edge can serve them well.
    for net, owners in sorted(circuit.crossing_nets.items(), key=lambda item: len(item[1])):
        _face_given_pins(net, owners, k, by_side, pins)
        boxes_of = {o: spans.get((net, o)) for o in owners if (net, o) not in pins}
        placed = [pins[net, o][:2] * 2 for o in owners if (net, o) in pins]
        for station in _Net(k, by_side, boxes_of, placed, top_price).stations():
            targets[station.edge].append((station.position, net, station.owners))
    for net, owner in port_keys(circuit):
        if net == NO_NET and (net, owner) not in pins:
            edge = max(by_side[OUTSIDE], key=lambda edge: len(edge.slots) - edge.booked)
            _book(edge if not edge.is_full else None, owner, k)
            targets[edge].append((edge.low, NO_NET, (owner,)))
    for edge, asked in targets.items():
        for pin, (_, net, served) in zip(
            edge.allot([target[0] for target in asked]), asked, strict=True
        ):
            pins |= {(net, owner): pin for owner in served}
    return pins


def _face_given_pins(
    net: int, owners: list[int], k: int, by_side: Mapping[int, list[Edge]], pins: Pins
) -> None:
    """An owner without a pin takes the free side of a slot that its net already has."""
    for owner in (owner for owner in owners if (net, owner) not in pins):
        own = [pins[net, other] for other in owners if (net, other) in pins]
        edges = by_side[owner if owner < k else OUTSIDE]
        for pin in own:
            if own.count(pin) == 1 and owner < k and any(edge.holds(pin) for edge in edges):
                pins[net, owner] = pin
                break


def _book(edge: Edge | None, owner: int, k: int) -> None:
    if edge is None:
        whose = f"block {owner}" if owner < k else "the die"
        raise InputError(f"{whose} has no room for its pins; give more pin layers, or a larger die")
    edge.booked += 1


class _Net:
    """The search for one net's stations. A port has no box."""

    def __init__(
        self,
        k: int,
        by_side: Mapping[int, list[Edge]],
        boxes: Mapping[int, Span | None],
        placed: Sequence[Span],
        top_price: int,
    ) -> None:
        self._top_price = top_price
        self._k, self._by_side, self._boxes, self._placed = k, by_side, boxes, list(placed)

    def stations(self) -> list[_Station]:
        """Choose them, and book their slots."""
        spans = [box for box in self._boxes.values() if box] + self._placed or [(0, 0, 0, 0)]
        hub = [_middle(sorted(s[end] for s in spans for end in (a, a + 2))) for a in (0, 1)] * 2
        pairs = [self._on(edge, owners, hub) for owners, edge in self._touching()]
        if pairs and len(self._boxes) == 2 and not self._placed:
            alone = (self._on(pair.edge, pair.owners, None) for pair in pairs)
            best = [min(alone, key=lambda station: station.cost)]
        else:
            singles = {owner: self._best((owner,), hub) for owner in self._boxes}
            pairs.sort(key=lambda pair: pair.cost - sum(singles[o].cost for o in pair.owners))
            firsts = range(max(min(len(pairs), _PAIRINGS_TRIED), 1))
            tries = (_covering([*pairs[i : i + 1], *pairs, *singles.values()]) for i in firsts)
            best = min(map(self._settled, tries), key=self._length)
        booked = []
        for station in best:  # two of them may want the last slot of one edge
            if station.edge.is_full:
                parts = (self._best((owner,), hub) for owner in station.owners)
            else:
                parts = (whole for whole in [station])
            for part in parts:
                _book(part.edge, part.owners[0], self._k)
                booked.append(part)
        return booked

    def _touching(self) -> Iterable[tuple[tuple[int, int], Edge]]:
        port = next((owner for owner in self._boxes if owner >= self._k), None)
        for block in (owner for owner in self._boxes if owner < self._k):
            for edge in self._by_side[block]:
                other = port if edge.sides[1] == OUTSIDE else edge.sides[1]
                if other is not None and other != block and other in self._boxes:
                    yield from [((block, other), edge)] * (not edge.is_full)

    def _best(self, owners: tuple[int, ...], rest: Span | None) -> _Station:
        sides = [owner if owner < self._k else OUTSIDE for owner in owners]
        edges = [e for e in self._by_side[sides[0]] if sides[-1] in e.sides and not e.is_full]
        if not edges:
            _book(None, owners[0], self._k)
        return min((self._on(edge, owners, rest) for edge in edges), key=lambda s: s.cost)

    def _on(self, edge: Edge, owners: tuple[int, ...], rest: Span | None) -> _Station:
        """The point of an edge that is nearest to the owners' cells and the rest of the net."""
        boxes = [box for owner in owners if (box := self._boxes[owner])]
        spans = [*boxes, *[rest] * self._top_price] if rest else boxes
        ends = sorted(span[end] for span in spans for end in (edge.axis, edge.axis + 2))
        position = min(max(_middle(ends), edge.low), edge.high)
        x, y = edge.point(position)
        inner = sum(_distance(box, x, y) for box in boxes)
        outer = self._top_price * _distance(rest, x, y) if rest else 0.0
        return _Station(owners, edge, position, inner, outer)

    def _settled(self, stations: list[_Station]) -> list[_Station]:
        for _ in range(2 if len(stations) + len(self._placed) > 1 else 0):
            for index, station in enumerate(stations):
                others = self._around(stations[:index] + stations[index + 1 :])
                stations[index] = self._best(station.owners, others)
        return stations

    def _length(self, stations: list[_Station]) -> float:
        left, bottom, right, top = self._around(stations)
        outer = self._top_price * (right - left + top - bottom)
        return sum(station.inner for station in stations) + outer

    def _around(self, stations: list[_Station]) -> Span:
        points = [s.edge.point(s.position) for s in stations] + [p[:2] for p in self._placed]
        xs, ys = zip(*points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def _covering(candidates: Iterable[_Station]) -> list[_Station]:
    """The first stations that serve each owner once."""
    chosen, served = [], set[int]()
    for station in candidates:
        if served.isdisjoint(station.owners):
            chosen.append(station)
            served.update(station.owners)
    return chosen


def _middle(ends: Sequence[float]) -> float:
    half = len(ends) // 2
    return (ends[half - 1] + ends[half]) / 2


def _distance(box: Span, x: float, y: float) -> float:
    return max(box[0] - x, x - box[2], 0) + max(box[1] - y, y - box[3], 0)
