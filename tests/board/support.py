"""Small random boards, and a recount in plain Python that shares no code with edapart."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import edapart


class Instance(NamedTuple):
    needs: list  # by node: two resources
    nets: list  # (driver, weight, sinks)
    capacities: list
    pins: list
    links: dict  # pair: wires
    hop_limit: int
    fixed: dict
    groups: list


def random_instance(rng, n, k, replicas=None):
    """Its limits are near what one random partition takes, so about half have no solution."""
    needs = rng.integers(0, 4, (n, 2)).tolist()
    nets = []
    for _ in range(n + 2):
        driver, *sinks = rng.choice(
            n, rng.integers(2, min(n, 12) + 1) // 2 + 1, replace=False
        ).tolist()
        nets.append((driver, int(rng.integers(1, 4)), sinks))
    pairs = {(int(rng.integers(b)), b) for b in range(1, k)} | {(0, k - 1)} - {
        (0, int(rng.integers(k)))
    }
    homes = rng.integers(k, size=n).tolist()
    groups = [[1, 2]] * (homes[1] == homes[2])
    instance = Instance(needs, nets, [], [], dict.fromkeys(sorted(pairs)), 0, {0: homes[0]}, groups)
    _, loads, pins, wires, longest = recount(instance, k, homes, replicas)

    def near(used):
        return max(0, used + int(rng.choice([-1, 0, 1, 2], p=[0.05, 0.6, 0.25, 0.1])))

    return instance._replace(
        capacities=[[near(loads[b, r]) for r in range(2)] for b in range(k)],
        pins=[near(pins[b]) for b in range(k)],
        links={pair: near(wires[pair]) for pair in instance.links},
        hop_limit=near(longest),
    )


def route(links, k, source, target):
    """Of the shortest routes, the one whose devices come first."""
    for length in range(k):
        for between in itertools.permutations(range(k), length):
            path = (source, *between, target)
            steps = [tuple(sorted(pair)) for pair in itertools.pairwise(path)]
            if all(step in links for step in steps):
                return steps


def recount(instance, k, homes, replicas=None):
    places = [{home, *(replicas or {}).get(v, ())} for v, home in enumerate(homes)]
    hops, longest, loads, pins, wires = 0, 0, Counter(), Counter(), Counter()
    for need, devices in zip(instance.needs, places, strict=True):
        for device, r in itertools.product(devices, range(2)):
            loads[device, r] += need[r]
    for driver, weight, sinks in instance.nets:
        targets = set().union(*(places[sink] for sink in sinks)) - places[driver]
        pins[homes[driver]] += weight * bool(targets)
        for target in targets:
            steps = route(instance.links, k, homes[driver], target)
            hops, longest = hops + weight * len(steps), max(longest, len(steps))
            pins[target] += weight
            wires.update(dict.fromkeys(steps, weight))
    return hops, loads, pins, wires, longest


def cost_if_legal(instance, homes, replicas=None):
    k = len(instance.pins)
    hops, loads, pins, wires, longest = recount(instance, k, homes, replicas)
    is_legal = (
        longest <= instance.hop_limit
        and all(loads[b, r] <= instance.capacities[b][r] for b in range(k) for r in range(2))
        and all(pins[b] <= instance.pins[b] for b in range(k))
        and all(wires[pair] <= most for pair, most in instance.links.items())
        and all(homes[v] == b for v, b in instance.fixed.items())
        and all(homes[a] == homes[b] for a, b in instance.groups)
    )
    return hops if is_legal else math.inf


def optimum(instance):
    choices = [[instance.fixed[0]]] + [range(len(instance.pins))] * (len(instance.needs) - 1)
    return min(cost_if_legal(instance, homes) for homes in itertools.product(*choices))


def written(instance, folder):
    """Return the problem, and the options that state the rest."""
    k = len(instance.pins)
    files = {
        "design.are": [f"n{v} {a} {b} 0 0 0 0 0 0" for v, (a, b) in enumerate(instance.needs)],
        "design.net": [
            f"n{d} {w} " + " ".join(f"n{s}" for s in sinks) for d, w, sinks in instance.nets
        ],
        "design.info": ["only 0 0 0 0 0 0 0 0 0"],
        "design.topo": ["0"],
        "board.toml": [f"hop-limit = {instance.hop_limit}"],
    }
    for b in range(k):
        others = ", ".join(f"{name} = 0" for name in ("BUFG", "TBUF", "DCM", "BRAM", "DSP", "PP"))
        capacity = "{{ FF = {}, LUT = {}, {} }}".format(*instance.capacities[b], others)
        files["board.toml"] += ["[[device]]", f'name = "d{b}"', f"capacity = {capacity}"]
        files["board.toml"].append(f"pins = {instance.pins[b]}")
    for (a, b), wires in instance.links.items():
        files["board.toml"] += ["[[link]]", f'between = ["d{a}", "d{b}"]', f"wires = {wires}"]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    fixed = {f"n{v}": f"d{b}" for v, b in instance.fixed.items()}
    options = {"board": folder / "board.toml", "fixed": fixed, "groups": instance.groups}
    return edapart.read(folder / "design.are"), options


def replicas_of(result):
    return {int(name[1:]): blocks for name, blocks in result.replicas.items()}
