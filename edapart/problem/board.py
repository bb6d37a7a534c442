"""Devices, the links between them, and a design as a board sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import DeviceSets, Flags, Ids, Weights

MAX_DEVICES = 64  # a set of devices is the bits of one word
UNLIMITED = 2**62
NO_WIRE = -1  # in place of a net


class Fpga(NamedTuple):
    family: str
    ports: Mapping[int, str] = {}  # the package pins of port vertices, which lie on this device
    port_pins: Sequence[str] | None = None  # for any other ports
    io_standard: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    devices: Sequence[str]
    capacities: Weights  # (devices, resources), scaled as the problem's vertex weights
    pins: Weights
    links: Sequence[tuple[int, int]] = ()  # with none, all devices are neighbours
    wires: Sequence[int] = ()  # by link
    hop_limit: int = UNLIMITED
    relays: frozenset[int] = frozenset()  # a route through one of these devices takes its pins
    fpgas: Mapping[int, Fpga] = field(default_factory=dict)
    # By link: the package pins at the ends of each wire, if they are known.
    link_pins: Mapping[int, Sequence[tuple[str, str]]] = field(default_factory=dict)

    @property
    def family(self) -> str:
        """With FPGAs, each wire and each port has a pin of its own, and routes share wires."""
        return next((fpga.family for fpga in self.fpgas.values()), "")

    @property
    def k(self) -> int:
        return len(self.devices)

    @cached_property
    def hops(self) -> Weights:
        """Between each two devices; ``k`` where no links join them."""
        hops = np.full((self.k, self.k), self.k if self.links else 1, np.int64)
        for a, b in self.links:
            hops[a, b] = hops[b, a] = 1
        np.fill_diagonal(hops, 0)
        for via in range(self.k):
            hops = np.minimum(hops, hops[:, via, None] + hops[via])
        return hops

    def cut_off(self) -> list[int]:
        """The devices that no links join to the first."""
        return np.flatnonzero(self.hops[0] == self.k).tolist()

    def route(self, source: int, target: int) -> list[int]:
        """The devices on the way. Each step goes to the first neighbour that is a hop nearer."""
        path, left = [source], self.hops[target]
        while (here := path[-1]) != target:
            path.append(int(np.argmax((self.hops[here] == 1) & (left < left[here]))))
        return path

    def leg(self, source: int, target: int) -> list[int]:
        """The end of a route, from the last device that sends the signal on."""
        path = self.route(source, target)
        senders = (i for i, device in enumerate(path[:-1]) if self._stops_at(device))
        return path[max(senders, default=0) :]

    @cached_property
    def stops(self) -> DeviceSets:
        """For each source and target, the devices between them that send the signal on."""
        stops = np.zeros((self.k, self.k), np.int64)
        for source, target in product(range(self.k), repeat=2) if self.fpgas else ():
            between = list(filter(self._stops_at, self.route(source, target)[1:-1]))
            stops[source, target] = device_bits(np.array(between, np.int32)).sum()
        return stops

    def _stops_at(self, device: int) -> bool:
        return bool(self.fpgas) and device in self.relays

    def pins_on(self, leg: Sequence[int]) -> list[int]:
        """A device for each pin that a wire takes. Without FPGAs, a net's wires share the first."""
        passed = [device for device in leg[1:-1] if device in self.relays]
        return [leg[-1], *passed, *passed, *[leg[0]] * bool(self.fpgas)]

    def links_on(self, leg: Sequence[int]) -> list[int]:
        return [self._link_of[min(pair), max(pair)] for pair in pairwise(leg) if self.links]

    @cached_property
    def _link_of(self) -> dict[tuple[int, int], int]:
        return {(min(pair), max(pair)): link for link, pair in enumerate(self.links)}


class Wiring(NamedTuple):
    """Every net that can take a pin, with its driver first. None is empty."""

    net_start: Ids
    pins: Ids
    weights: Weights  # what a hop costs; a net of weight 0 is held to no hop limit
    widths: Weights  # in wires, times ``width_scale``
    is_outer: Flags  # it also leaves the board, so it takes pins even on one device
    edges: Ids  # each net's number in the hypergraph, or -1
    nets: Ids  # and in the netlist, if there is one
    width_scale: int = 1

    @property
    def drivers(self) -> Ids:
        return self.pins[self.net_start[:-1]]


class DesignOnBoard(NamedTuple):
    """A design and the board that it must fit."""

    board: Board
    wiring: Wiring
    is_copyable: Flags  # by vertex


def device_bits(blocks: Ids) -> DeviceSets:
    return np.left_shift(1, blocks.astype(np.int64))


def set_bits(masks: DeviceSets) -> tuple[Ids, Ids]:
    """The place of each mask and each device in it, in rising order."""
    used = np.flatnonzero(masks)
    as_bytes = masks[used].astype("<i8").view(np.uint8).reshape(-1, 8)
    rows, devices = np.nonzero(np.unpackbits(as_bytes, axis=1, bitorder="little"))
    return used[rows].astype(np.int32), devices.astype(np.int32)


class Case(NamedTuple):
    """``Problem.source`` of a multi-FPGA case, which brings its own board."""

    board: Board
    drivers: Ids  # by net
    widths: Weights
