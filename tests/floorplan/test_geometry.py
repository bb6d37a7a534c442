import itertools

import numpy as np
import pytest

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.circuit import Circuit
from edapart.flow.floorplan.edges import Edge
from edapart.flow.floorplan.forces import pull_of_nets
from edapart.flow.floorplan.layout import FloorplanSpec, Tracks
from edapart.flow.floorplan.macros import legal_corners, unblocking_corners
from edapart.flow.floorplan.measure import overlapping_pair
from edapart.flow.floorplan.plan import plan_chip
from edapart.flow.floorplan.room import shelves

TRACKS = [Tracks("v", 0, 1, 2), Tracks("h", 1, 1, 2)]


def circuit_of(blocks, nets, sizes=None, k=None):
    nodes = np.array([node for net in nets for node in net], np.int64)
    return Circuit(
        k=k or max(blocks) + 1,
        site=(2, 16),
        sizes=np.array(sizes or [(8, 16)] * len(blocks)),
        blocks=np.array(blocks, np.int32),
        num_ports=max(int(nodes.max(initial=0)) + 1 - len(blocks), 0),
        start=np.cumsum([0, *map(len, nets)]),
        nodes=nodes,
        offsets=np.zeros((len(nodes), 2)),
    )


def overlap(a, b):
    return all(a[axis] < b[axis + 2] and b[axis] < a[axis + 2] for axis in (0, 1))


def test_a_shuffled_mesh_of_blocks_is_put_together_again():
    label = np.random.default_rng(1).permutation(9).reshape(3, 3)
    blocks = label.repeat(8, 0).repeat(8, 1).ravel().tolist()
    cell = np.arange(24 * 24).reshape(24, 24)
    nets = [*zip(cell[1:].flat, cell[:-1].flat, strict=True)]
    nets += zip(cell[:, 1:].flat, cell[:, :-1].flat, strict=True)
    circuit = circuit_of(blocks, nets)
    plan = plan_chip(circuit, FloorplanSpec(tracks=TRACKS))
    assert len(circuit.crossing_nets) == 96
    for net, (a, b) in circuit.crossing_nets.items():
        assert plan.pins[net, a] == plan.pins[net, b]
    assert len(set(plan.pins.values())) == 96
    assert all(pin[pin.layer == "h"] % 2 == 1 for pin in plan.pins.values())
    assert all(0.8 < box.width / box.height < 1.25 for box in plan.rectangles)


@pytest.mark.parametrize(
    ("wires", "utilisation", "first"),
    [
        ((), 0.5, 0.5),
        ((3, 2), 0.5, 0.55),
        ((1, 0), 0.5, 0.583),  # the second keeps two thirds of its free area
        ((1, 0, 0, 0), 0.4, 0.325),  # the first gets half as much again
        ((1, 0), 0.8, 0.5),  # neither has room to spare
    ],
)
def test_the_free_area_follows_the_wires_within_bounds(wires, utilisation, first):
    blocks = np.arange(len(wires) or 2).repeat(900).tolist()
    circuit = circuit_of(blocks, [(cell, cell + 1) for cell in range(len(blocks) - 1)])
    plan = plan_chip(
        circuit, FloorplanSpec(tracks=TRACKS, utilisation=utilisation, wire_lengths=wires)
    )
    areas = np.array([box.width * box.height for box in plan.rectangles])
    assert areas.sum() == pytest.approx(circuit.areas.sum() / utilisation, rel=0.01)
    assert areas[0] / areas.sum() == pytest.approx(first, abs=0.015)


def test_a_lower_density_spreads_the_guide():
    cell = np.arange(400).reshape(20, 20)
    nets = [*zip(cell[1:].flat, cell[:-1].flat, strict=True)]
    nets += zip(cell[:, 1:].flat, cell[:, :-1].flat, strict=True)
    circuit = circuit_of([0] * 400, nets)
    tight, loose = (
        plan_chip(circuit, FloorplanSpec(tracks=TRACKS, utilisation=0.3, density=density)).corners
        for density in (1, 0.5)
    )
    assert loose.std(axis=0).prod() / tight.std(axis=0).prod() == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize(
    ("blocks", "nets", "sizes", "k"),
    [
        ([0], [], None, 1),
        ([0, 0, 2], [(0, 2), (1, 3), (4, 5)], None, 3),  # an empty block, and a feedthrough
        ([0, 1, 1], [(0, 1), (1, 2)], [(601, 90), (70, 403), (70, 403)], 2),  # only macros
        ([0, 1], [(0, 1)] * 200, None, 2),  # more pins than the cells' area has edge for
    ],
)
def test_odd_designs_get_room_for_every_cell_and_pin(blocks, nets, sizes, k):
    circuit = circuit_of(blocks, nets, sizes, k)
    plan = plan_chip(circuit, FloorplanSpec(tracks=TRACKS))
    for block, corner, size in zip(blocks, plan.corners, circuit.sizes, strict=True):
        assert plan.rectangles[block].holds(*corner)
        assert plan.rectangles[block].holds(*(corner + size))
    wanted = {(net, b) for net, owners in circuit.crossing_nets.items() for b in owners if b < k}
    assert plan.pins.keys() == wanted
    assert len({(net, pin) for (net, _), pin in plan.pins.items()}) == len(set(plan.pins.values()))


def test_the_pull_is_the_gradient_of_the_smooth_wirelength():
    rng = np.random.default_rng(0)
    start, nodes = np.array([0, 2, 7]), np.array([0, 1, 1, 2, 3, 4, 5])
    offsets, positions = rng.normal(size=(7, 2)), rng.normal(size=(6, 2)) * 3

    def length(positions):
        total = 0
        for x in np.split(positions[nodes] + offsets, start[1:-1]):
            for sign in (1, -1):
                total += sign * np.average(x, axis=0, weights=np.exp(sign * x / 1.5)).sum()
        return total

    gradient = np.zeros((6, 2))
    pull_of_nets(start, nodes, offsets, positions, 1.5, np.empty((5, 3)), gradient)
    nudges = np.eye(12).reshape(12, 6, 2) * 1e-6
    expected = [(length(positions + nudge) - length(positions - nudge)) / 2e-6 for nudge in nudges]
    assert gradient.ravel() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_crowded_pins_get_the_slots_that_brute_force_finds(seed):
    wishes = np.random.default_rng(seed).uniform(0, 6, 4)
    edge = Edge((0, 1), 0, 0, 0, 6, [(x, "v", x % 2 == 0) for x in range(7)])
    least = min(((wishes - slots) ** 2).sum() for slots in itertools.permutations(range(7), 4))
    found = [pin.x for pin in edge.allot(wishes.tolist())]
    assert len(set(found)) == 4 and ((wishes - found) ** 2).sum() == pytest.approx(least)


@pytest.mark.parametrize("seed", range(20))
def test_macros_that_fit_on_shelves_are_placed_apart(seed):
    rng, site, room = np.random.default_rng(seed), (2, 16), Box(10, 32, 210, 256)
    sizes = rng.integers((10, 2), (40, 6), (12, 2)) * site
    while shelves(sizes, room.width, room.height) is None:
        sizes = sizes[1:]
    corners = legal_corners(sizes, rng.uniform(0, 250, sizes.shape), room, site)
    boxes = np.hstack([corners, corners + sizes])
    assert all(room.holds(*box[:2]) and room.holds(*box[2:]) for box in boxes)
    assert not any(overlap(a, b) for a, b in itertools.combinations(boxes, 2))
    assert not ((corners - room[:2]) % site).any()


def test_macros_gather_rather_than_leave_only_slivers():
    sizes, wishes = np.array([(116, 160)] * 3), np.array([(0, 0), (142, 0), (284, 0)])
    lefts = np.sort(unblocking_corners(sizes, wishes, Box(0, 0, 400, 160), (2, 16), 32)[:, 0])
    assert (np.append(lefts, 400) - np.append(0, lefts + 116)).max() == 400 - 3 * 116


def test_an_overlap_is_found_whenever_a_pair_has_one():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(300):
        corners = rng.integers(-10, 20, (5, 2))
        boxes = np.hstack([corners, corners + rng.integers(1, 10, (5, 2))])
        pair = overlapping_pair(boxes, 1, 4)
        assert bool(pair) == any(overlap(a, b) for a, b in itertools.combinations(boxes, 2))
        assert not pair or overlap(*boxes[list(pair)])
        verdicts.add(bool(pair))
    assert verdicts == {True, False}
