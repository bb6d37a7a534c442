"""Number OpenSTA's pins, and find them in the netlist. The records are flows/timing_graph.tcl's."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edapart.netlist.netlist import Netlist
from edapart.runtime.arrays import Hashes, Ids, Indices
from edapart.runtime.texts import Texts, beside, texts

_log = logging.getLogger(__name__)
Rows = list[list[str]]


class SdfMismatchError(Exception):
    """The SDF file cannot be matched to the records, so every pin must be asked for."""


class Cells(NamedTuple):
    """Those of one type. Each has a point for every pin."""

    type: str
    pins: list[str]
    rows: Rows
    first: int

    def points(self, pin: str | None = None) -> Ids:
        """Of that pin, or else a row of all for each cell."""
        stop = self.first + len(self.rows) * len(self.pins)
        every = np.arange(self.first, stop, dtype=np.int32).reshape(len(self.rows), -1)
        return every if pin is None else every[:, self.pins.index(pin)]


class Points:
    """First come the pins of the ``cell`` records, and then those that only a ``pin`` names."""

    def __init__(self, records: Mapping[str, Rows]) -> None:
        self._records, by_type = records, defaultdict(list)
        for row in records["cell"]:
            by_type[row[0]].append(row)
        self.cells, self._in_cells = list[Cells](), 0
        for name, *pins in records["type"]:
            if pins:
                self.cells.append(Cells(name, pins, by_type[name], self._in_cells))
                self._in_cells += len(by_type[name]) * len(pins)

        rows = list({row[0]: row for row in records["pin"]}.values())
        points = np.full(len(rows), -1)
        if self.cells:
            points = _places(self._cell_hashes, _hashes(texts(row[-1] for row in rows)))
            points[[row[1] != "pin" for row in rows]] = -1
        self._others = [rows[place] for place in np.flatnonzero(points < 0).tolist()]
        self.count = self._in_cells + len(self._others)
        points[points < 0] = np.arange(self._in_cells, self.count)
        self.of_id = dict(zip((row[0] for row in rows), points.tolist(), strict=True))
        for own, (ids, *_) in self.outputs():
            self.of_id.update(zip(ids, own, strict=True))

    def add_ids(self, rows: Rows) -> None:
        """Of ``pin`` records that name points which are there already."""
        if rows:
            points = self.named(_hashes(texts(row[-1] for row in rows)))
            self.of_id.update(zip((row[0] for row in rows), points.tolist(), strict=True))

    def outputs(self) -> Iterator[tuple[list[int], Rows]]:
        """For an output of all the cells of a type: the points, and the columns of ``driver``."""
        outputs = {name: pins for name, *pins in self._records["outputs"]}
        for cells in self.cells:
            for place, pin in enumerate(outputs[cells.type]):
                columns = [[row[2 + 4 * place + n] for row in cells.rows] for n in range(4)]
                yield cells.points(pin).tolist(), columns

    def named(self, hashes: Hashes, *, drives: bool = False) -> Ids:
        """The points with these names. An inout pin has a second one, which drives."""
        known = np.append(self._cell_hashes, _hashes(texts(row[-1] for row in self._others)))
        is_second = np.zeros(self.count, np.bool_)
        is_second[self._in_cells :] = [row[1].endswith("second") for row in self._others]
        first, second = np.flatnonzero(~is_second), np.flatnonzero(is_second)
        if ((places := _places(known[first], hashes)) < 0).any():
            raise SdfMismatchError("its SDF file spells a pin in another way")
        if drives and len(second):
            first[_places(known[first], known[second])] = second
        return first[places].astype(np.int32)

    @cached_property
    def _cell_hashes(self) -> Hashes:
        found = [np.empty(0, np.uint64)]
        for _, pins, rows, _ in self.cells:
            cell, pin = np.divmod(np.arange(len(rows) * len(pins)), len(pins))
            paths = texts(row[1] for row in rows).take(cell)
            found.append(_hashes(beside(paths, "/", texts(pins).take(pin))))
        return np.concatenate(found)

    def located(self, netlist: Netlist) -> tuple[Ids, Ids, Texts]:
        """Each point's vertex, net and own name."""
        vertices, pins, first_unknown = np.empty(self.count, np.int32), list[str](), list[str]()
        pin_of = np.empty(self.count, np.int64)
        for cells in self.cells:
            found = [netlist.cell_index.find(row[1]) for row in cells.rows]
            vertices[cells.points()] = np.array(found)[:, None]
            pin_of[cells.points()] = np.arange(len(cells.pins)) + len(pins)
            pins += cells.pins
            if -1 in found:
                first_unknown.append(f"{cells.rows[found.index(-1)][1]}/{cells.pins[0]}")
        numbers = dict[str, int]()
        for point, (_, sort, name) in enumerate(self._others, self._in_cells):
            cell, _, pin = ("", "", "") if sort.startswith("port") else name.rpartition("/")
            vertex = netlist.cell_index.find(cell) if pin else netlist.port_index.find(name)
            vertices[point], pin_of[point] = (
                vertex,
                numbers.setdefault(pin, len(numbers)) + len(pins),
            )
            first_unknown += [name] * (vertex < 0)
        if first_unknown:
            message = (
                "%d of OpenSTA's pins are not in the netlist, such as %r; their wires cross free"
            )
            _log.warning(message, np.count_nonzero(vertices < 0), first_unknown[0])
        pins += numbers
        return vertices, _nets(netlist, vertices, pins, pin_of), texts(pins).take(pin_of)


def _nets(netlist: Netlist, vertices: Ids, pins: list[str], pin_of: Indices) -> Ids:
    nets, is_port = np.full(len(vertices), -1, np.int32), vertices >= netlist.num_cells
    nets[is_port] = netlist.port_nets[vertices[is_port] - netlist.num_cells]
    points = np.flatnonzero((vertices >= 0) & ~is_port)
    keys = netlist.cell_kinds[vertices[points]].astype(np.int64) * len(pins) + pin_of[points]
    distinct, which = np.unique(keys, return_inverse=True)
    by_kind = [{pin: i for i, pin in enumerate(netlist.pin_names(kind))} for kind in netlist.kinds]
    pairs = (divmod(key, len(pins)) for key in distinct.tolist())
    places = np.array([by_kind[kind].get(pins[pin], -1) for kind, pin in pairs], np.int64)[which]
    points, places = points[places >= 0], places[places >= 0]
    nets[points] = netlist.pin_nets[netlist.pin_start[vertices[points]] + places]
    return nets


def _hashes(names: Texts) -> Hashes:
    return names.substituted({b"\\": b""}).hashes()


def _places(known: Hashes, wanted: Hashes) -> Indices:
    """-1 for one that is not known."""
    order = np.argsort(known)
    ordered = known[order]
    if (ordered[1:] == ordered[:-1]).any():
        raise SdfMismatchError("some pins' names differ only in their escapes")
    places = np.minimum(np.searchsorted(ordered, wanted), len(known) - 1)
    return np.where(ordered[places] == wanted, order[places], -1)
